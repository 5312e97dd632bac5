#!/bin/sh
# Create .venv with the newest suitable Python and install the project into it.
# PYTHON=/path/to/python overrides the choice.
set -eu

candidates() {
    for minor in 14 13 12 11; do
        command -v "python3.$minor" || true
        for python in "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3."$minor".*/bin/python3; do
            echo "$python"
        done
    done
    command -v python3 python || true
}

# A pyenv shim of an inactive version fails here, and so does a Python without venv support.
suitable() {
    "$1" -c 'import sys, ensurepip, sqlite3; sys.exit(sys.version_info < (3, 11))' 2>/dev/null
}

python=${PYTHON:-$(candidates | while read -r found; do
    if suitable "$found"; then echo "$found"; break; fi
done)}
if [ -z "$python" ]; then
    echo "thermotwin needs Python 3.11 or later, with the venv module." >&2
    exit 1
fi

[ -x .venv/bin/python ] || "$python" -m venv .venv
echo "Installing thermotwin[$1] with $(.venv/bin/python --version)"
.venv/bin/python -m pip install --quiet --constraint constraints.txt --editable ".[$1]"
