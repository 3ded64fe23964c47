#!/usr/bin/env bash
# install.sh FOLDER: use the committed HEAD as an outsider would, away from the checkout.
set -euo pipefail
work=$1
checkout=$PWD
module=$(go list -m)
commit=$(git rev-parse HEAD)

git clone -q --bare . "$work/repository.git"
scripts/release.sh v0.0.0-ci "$work/archives" "$(go env GOOS)/$(go env GOARCH)"

# The module's own address leads to the local clone; its dependencies come as usual.
export GOPRIVATE=$module GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0="url.file://$work/repository.git.insteadOf" GIT_CONFIG_VALUE_0="https://$module"
cd "$work"
GOBIN=$work/installed go install "$module/cmd/factortree@$commit"
installed/factortree --version | grep "${commit:0:12}"
installed/factortree simulate -o data
installed/factortree fit data -n 3 -q -o from-git

(cd archives && sha256sum --check SHA256SUMS)
mkdir unpacked
tar -xzf archives/*.tar.gz -C unpacked --strip-components 1
grep -q nats-server unpacked/THIRD_PARTY_NOTICES.txt
unpacked/factortree --version | grep v0.0.0-ci
unpacked/factortree fit data -n 4 -q -o from-archive
cmp from-git/model.json from-archive/model.json

mkdir user
cd user
# shellcheck disable=SC2016 # Markdown's fences
sed -n '/^```go$/,/^```$/{/```/!p;/^```$/q}' "$checkout/docs/library.md" >main.go
go mod init user
go get "$module@$commit"
go mod tidy
go run . | grep -x '200 1'
