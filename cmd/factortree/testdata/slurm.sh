#!/usr/bin/env bash
# slurm.sh COMMAND...: run a command beside a private Slurm of three nodes with four CPUs each.
# The caller provides new network, host-name and PID namespaces, which end the daemons with the command.
set -euo pipefail
home=$PWD/slurm
mkdir -p "$home/state" "$home"/spool-node{1,2,3}
ip link set lo up
ip address add 127.0.0.9/8 dev lo # with 127.0.0.1 alone, name look-ups skip IPv4
hostname localhost

export SLURM_CONF=$home/slurm.conf
printf '%s\n' >"$SLURM_CONF" \
  ClusterName=test 'SlurmctldHost=localhost(127.0.0.1)' SlurmUser=root MailProg=/bin/true MpiDefault=none \
  "AuthInfo=socket=$home/munge.socket" "StateSaveLocation=$home/state" "SlurmdSpoolDir=$home/spool-%n" \
  "SlurmctldPidFile=$home/controller.pid" "SlurmctldLogFile=$home/controller.log" \
  "SlurmdPidFile=$home/%n.pid" "SlurmdLogFile=$home/%n.log" SlurmdParameters=config_overrides \
  ProctrackType=proctrack/linuxproc TaskPlugin=task/none SelectType=select/cons_tres SelectTypeParameters=CR_CPU \
  SchedulerParameters=batch_sched_delay=0 \
  'NodeName=node[1-3] NodeAddr=127.0.0.1 NodeHostname=localhost Port=[16001-16003] CPUs=4' \
  'PartitionName=all Nodes=ALL Default=YES'

mungekey --keyfile "$home/munge.key"
munged --force --key-file "$home/munge.key" --socket "$home/munge.socket" \
  --pid-file "$home/munge.pid" --seed-file "$home/munge.seed" --log-file "$home/munge.log"
slurmctld
for node in node{1,2,3}; do slurmd -N "$node"; done

until [[ $(sinfo --noheader --states=idle --format=%D 2>/dev/null) == 3 ]]; do
  if ((SECONDS > 60)); then
    tail "$home"/*.log >&2
    exit 1
  fi
  sleep 0.2
done
"$@"
