#!/bin/sh
# Sets up .venv and builds where needed, then runs: asrtie run OPTIONS
set -eu
root=$(dirname "$0")
"$root/scripts/prepare-venv.sh" languages,media
exec "$root/.venv/bin/asrtie" run "$@"
