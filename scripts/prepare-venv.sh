#!/bin/sh
# Makes .venv hold this checkout, built, with the extras named in $1. Does nothing if it already does.
# Set PYTHON to choose the interpreter, and CC to choose the compiler.
set -eu
cd "$(dirname "$0")/.."
extras=$1

fail() {
    printf 'Error: %s\n' "$1" >&2
    printf '  Debian, Ubuntu:  sudo apt-get install %s\n' "$2" >&2
    printf '  Fedora:          sudo dnf install %s\n' "$3" >&2
    printf '  macOS:           %s\n' "$4" >&2
    exit 1
}

is_recent() {
    "$1" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null
}

find_python() {
    if [ -n "${PYTHON:-}" ]; then
        set -- "$PYTHON"
    else
        set -- python3 python3.14 python3.13 python3.12 python3.11 python
    fi
    for python; do
        if is_recent "$python"; then return; fi
    done
    fail "asrtie needs Python 3.11 or newer. Install it, or name it with PYTHON=." \
        "python3 python3-venv python3-dev" "python3 python3-devel" "brew install python"
}

check_compiler() {
    # CC may hold several words, as in "ccache gcc". With no CC and no cc, the build fetches a compiler.
    ${CC:-true} --version >/dev/null 2>&1 ||
        fail "asrtie cannot run the C compiler that CC names, '$CC'. Unset CC, or install one." \
            build-essential gcc "xcode-select --install"
    [ -f "$("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h" ] ||
        fail "asrtie needs Python's C headers." python3-dev python3-devel "brew install python"
}

# A stamp for each extra says which sources, in which place, the last build saw.
state=$({ pwd -P; find csrc setup.py pyproject.toml -type f -exec cksum {} + | LC_ALL=C sort; } | cksum)
missing=
for extra in $(echo "$extras" | tr , ' '); do
    [ "$(cat ".venv/built-$extra" 2>/dev/null)" = "$state" ] || missing="$missing $extra"
done
if [ -x .venv/bin/python ] && [ -z "$missing" ]; then
    exit 0
fi

if .venv/bin/python -m pip --version >/dev/null 2>&1; then
    python=.venv/bin/python
    check_compiler
else
    find_python
    check_compiler
    echo "Creating $PWD/.venv" >&2
    rm -f .venv/built-*
    "$python" -m venv .venv >&2 ||
        fail "Python could not create .venv." python3-venv python3 "brew install python"
fi

echo "Installing the dependencies and building the compiled core. This takes a minute or two." >&2
for stamp in .venv/built-*; do
    [ "$(cat "$stamp" 2>/dev/null)" = "$state" ] || rm -f "$stamp"
done
if ! .venv/bin/python -m pip install --disable-pip-version-check --no-compile --editable ".[$extras]" \
    >.venv/build.log 2>&1; then
    tail -n 30 .venv/build.log >&2
    echo "Error: the installation failed. Its whole log is $PWD/.venv/build.log." >&2
    exit 1
fi
# Quicker than pip's own pass, which also compiles the packages' tests, on one CPU. Without bytecode, every
# start is slow where PYTHONDONTWRITEBYTECODE is set.
.venv/bin/python -m compileall -qq -j 0 -x '/(tests|pip)/' asrtie .venv/lib >>.venv/build.log 2>&1 || true
for extra in $(echo "$extras" | tr , ' '); do
    echo "$state" >".venv/built-$extra"
done
