#!/usr/bin/env bash
# Run a command with Windows Python under Wine, in a fresh copy of this checkout:
#     tests/platforms/wine.sh python -m pytest tests/model
# The code page is Windows-1252. Python, the copy and the temporary files are in a folder whose
# name has a space and accents.
set -euo pipefail
cd "$(dirname "$0")/../.."

export WINEPREFIX="$PWD/.venv/platforms/wine"
home="$WINEPREFIX/drive_c/Zoë Brontë"
windows_home='C:\Zoë Brontë'
export WINEPATH="$windows_home\\python;$windows_home\\python\\Library\\bin"
# Microsoft's C and C++ runtimes come with Python. Wine's own lack functions that NumPy calls, and
# make each call of Z3 wait for its whole time limit. Its .NET and HTML engines are not needed.
runtimes=ucrtbase,msvcp140,msvcp140_1,msvcp140_2,msvcp140_atomic_wait,vcruntime140,vcruntime140_1
export WINEDLLOVERRIDES="$runtimes=n,b;mscoree,mshtml="
export WINEDEBUG=-all
export LC_ALL=C.UTF-8
unset PYTHONPATH PYTHONUTF8 PYTHONIOENCODING

copy_checkout() {
    rm -rf "$home/epibook"
    mkdir "$home/epibook"
    git ls-files -z --cached --others --exclude-standard |
        tar -c --null --ignore-failed-read -T - | tar -x -C "$home/epibook"
}

install() {
    tests/platforms/install-debian.sh wine wine64 binutils
    echo "Installing uv into .venv, and Windows Python with requirements.txt into $WINEPREFIX."
    rm -rf "$WINEPREFIX"
    mkdir -p "$WINEPREFIX"
    wine winecfg -v win10
    wine reg add 'HKCU\Environment' /f /v TEMP /d "$windows_home\\temp"
    wine reg add 'HKCU\Environment' /f /v TMP /d "$windows_home\\temp"
    wineserver --wait # Wine reads those when it next starts
    mkdir -p "$home/temp"
    micromamba create -q -y -p "$WINEPREFIX/python" --platform win-64 -c conda-forge python=3.11
    mv "$WINEPREFIX/python" "$home"
    rm -rf "$home/python/lib" # it is laid out for Linux, and Windows could take it for Lib
    ld -m i386pep --shared --entry 0 tests/platforms/bcryptprimitives.def \
        -o "$home/python/bcryptprimitives.dll"
    .venv/bin/pip install -q uv
    .venv/bin/uv pip install -q --target "$home/python/Lib/site-packages" --only-binary :all: \
        --python-platform windows --python-version 3.11 -r requirements.txt pip
    copy_checkout
    run python -m pip install -q --no-index --no-deps --no-build-isolation -e .
    cp requirements.txt "$home/installed.txt"
}

# On pipes Python prints in the legacy code page, as it does on Windows when it is redirected.
run() {
    (cd "$home/epibook" && : | wine "$@" 2>&1 | cat)
}

cmp -s requirements.txt "$home/installed.txt" || install
copy_checkout
run "$@"
