#!/bin/sh
# Sets up .venv and builds where needed, then runs the tests. Options go to pytest.
set -eu
cd "$(dirname "$0")"
scripts/prepare-venv.sh languages,media,dev
exec .venv/bin/python -m pytest "$@"
