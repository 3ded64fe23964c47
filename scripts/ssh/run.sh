#!/usr/bin/env bash
# run.sh HOSTFILE COMMAND [FLAGS]: run factortree with a rank for each line of HOSTFILE.
# Every host needs the program and this folder, shared unless the flags include --nats.
#
#   SSH='ssh -p 2222'            how to reach a host
#   FACTORTREE=/opt/factortree   where the program is
set -euo pipefail
mapfile -t hosts < <(awk 'NF && $1 !~ /^#/ { sub(/\r$/, ""); print $1 }' "$1")
shift
read -ra ssh <<<"${SSH:-ssh}"
job=ssh-$$-$RANDOM$RANDOM

# Each rank's standard input brings the token, and then closes when this script dies, which stops the rank.
lifeline() {
  echo "${FACTORTREE_NATS_TOKEN:-}"
  while kill -0 $$ 2>/dev/null; do sleep 1; done
}
# shellcheck disable=SC2016 # expanded on the host
remote='read -r FACTORTREE_NATS_TOKEN; export FACTORTREE_NATS_TOKEN; cd "$0" || exit
exec 3<&0; "$@" & rank=$!; { cat <&3; kill $rank; } >/dev/null 2>&1 & watcher=$!
wait $rank; status=$?; kill $watcher 2>/dev/null; exit $status'

quote() { for word in "$@"; do printf "'%s' " "${word//\'/\'\\\'\'}"; done; }

ranks=()
for rank in "${!hosts[@]}"; do
  command=$(quote sh -c "$remote" "$PWD" "${FACTORTREE:-factortree}" "$@" --rank "$rank" --size "${#hosts[@]}" --job "$job")
  "${ssh[@]}" -o BatchMode=yes -- "${hosts[rank]}" "$command" < <(lifeline 2>/dev/null) &
  ranks+=($!)
done

status=0
for pid in "${ranks[@]}"; do wait "$pid" || status=$?; done
exit "$status"
