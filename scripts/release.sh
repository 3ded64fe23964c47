#!/usr/bin/env bash
# release.sh VERSION FOLDER [OS/ARCH...]: static archives with the dependencies' licence notices, and SHA256SUMS.
set -euo pipefail
version=${1:?give a version, such as v1.0.0}
mkdir -p "${2:?name a folder for the archives}"
out=$(cd "$2" && pwd)
shift 2
(($#)) || set -- linux/amd64 linux/arm64 darwin/arm64 windows/amd64
cd "$(dirname "$0")/.."
module=$(go list -m)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# notices prints the licence files of Go and of every package that is linked in.
notices() {
  printf '==== Go ====\n\n%s\n' "$(cat "$(go env GOROOT)/LICENSE")"
  go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}}@{{.Version}} {{.Dir}} {{$.Dir}}{{end}}{{end}}' ./cmd/factortree |
    while read -r name root package; do
      find "$root" "$package" -maxdepth 1 -type f \( -iname 'licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' -o -iname 'unlicense*' \) |
        grep . | sed "s|^|$name |" || { echo "no licence found for $name" >&2; exit 1; }
    done | sort -u | while read -r name file; do
    printf '\n==== %s: %s ====\n\n%s\n' "$name" "${file##*/}" "$(cat "$file")"
  done
}

archives=()
for platform in "$@"; do
  name=factortree_${version}_${platform/\//_}
  mkdir "$work/$name"
  (
    export GOOS=${platform%/*} GOARCH=${platform#*/} CGO_ENABLED=0
    go build -trimpath -ldflags "-s -w -X $module/jobs/model.release=$version" -o "$work/$name/" ./cmd/factortree
    notices >"$work/$name/THIRD_PARTY_NOTICES.txt"
  )
  cp -R README.md docs "$work/$name/"
  mkdir "$work/$name/scripts"
  cp -R scripts/{slurm,pbs,ssh,kubernetes} "$work/$name/scripts/"
  if [[ $platform == windows/* ]]; then
    archives+=("$name.zip")
    rm -f "$out/$name.zip"
    (cd "$work" && zip -qr "$out/$name.zip" "$name")
  else
    archives+=("$name.tar.gz")
    tar -C "$work" -czf "$out/$name.tar.gz" "$name"
  fi
done
cd "$out"
if command -v sha256sum >/dev/null; then sha256sum "${archives[@]}"; else shasum -a 256 "${archives[@]}"; fi | tee SHA256SUMS
