#!/usr/bin/env bash
# sshd.sh COMMAND...: run a command with SSH set to reach a private sshd on loopback.
# The caller provides new network, mount and PID namespaces.
set -euo pipefail
ip link set lo up
mount -t tmpfs none /run
mkdir /run/sshd /run/keys
ssh-keygen -q -t ed25519 -N '' -f /run/keys/host
ssh-keygen -q -t ed25519 -N '' -f /run/keys/user
"$(command -v sshd)" -f /dev/null -h /run/keys/host -o ListenAddress=127.0.0.1:2222 -o AuthorizedKeysFile=/run/keys/user.pub \
  -o StrictModes=no -o PermitRootLogin=prohibit-password -o UsePAM=yes -o PidFile=none
export SSH='ssh -F /dev/null -p 2222 -i /run/keys/user -o StrictHostKeyChecking=no -o UserKnownHostsFile=/dev/null -o LogLevel=error'
until $SSH 127.0.0.1 true 2>/dev/null; do
  ((SECONDS < 30))
  sleep 0.1
done
"$@"
