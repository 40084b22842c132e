#!/bin/sh
# Sets up .venv and builds where needed, then runs: asrtie run OPTIONS
set -eu
root=$(dirname "$0")
extras=languages,media
for word; do
    case $word in --encoder | --encoder=* | *encode.name=*) extras=languages,media,encoder ;; esac
done
"$root/scripts/prepare-venv.sh" $extras
exec "$root/.venv/bin/asrtie" run "$@"
