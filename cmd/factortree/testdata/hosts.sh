#!/usr/bin/env bash
# hosts.sh DATA: fit DATA on four hosts, each a network namespace on one bridge. Into
# "clustered" through three NATS servers on hosts of their own, and into "embedded"
# through rank 0's. The caller provides new network, mount and PID namespaces.
set -euo pipefail
mount -t tmpfs none /run
ip link add switch type bridge
ip link set switch up
for host in 1 2 3 4 5 6 7; do
  ip netns add "host$host"
  ip link add "port$host" type veth peer name eth0 netns "host$host"
  ip link set "port$host" master switch up
  ip -n "host$host" address add "10.77.0.$host/24" dev eth0
  ip -n "host$host" link set eth0 up
  ip -n "host$host" link set lo up
done

for host in 5 6 7; do
  ip netns exec "host$host" nats-server --addr "10.77.0.$host" --cluster_name test --cluster "nats://10.77.0.$host:6222" \
    --routes nats://10.77.0.5:6222,nats://10.77.0.6:6222,nats://10.77.0.7:6222 2>"server$host.log" &
done

on_four_hosts() {
  local ranks=()
  for rank in 0 1 2 3; do
    ip netns exec "host$((rank + 1))" factortree fit "$@" --rank "$rank" --size 4 &
    ranks+=($!)
  done
  for pid in "${ranks[@]}"; do wait "$pid"; done
}
on_four_hosts "$1" --nats nats://10.77.0.5,nats://10.77.0.6,nats://10.77.0.7 --job test -o clustered
on_four_hosts "$1" --compress zstd -o embedded
