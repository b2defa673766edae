#!/bin/sh
# usage: scripts/test_windows.sh [PYTEST ARGUMENT...]      ('make windows' calls it)
#
# Installs the wheel that scripts/cross_wheel.sh has built into its Python for Windows, and runs the
# quick tests there under Wine. Run it from the project's root, with .venv/bin on PATH.
set -eu
command -v wine >/dev/null || { echo "this needs Wine; on Debian: wine wine64" >&2 && exit 2; }
home=$PWD/build/windows
export WINEPREFIX="$home/wine" WINEDEBUG=-all WINEDLLOVERRIDES=winedbg.exe=d
[ -d "$WINEPREFIX" ] || wine winecfg -v win10 2>/dev/null
# Wine 8 lacks a function that this module calls, and Python can do without it.
rm -f "$home/python/DLLs/_wmi.pyd"

# pip here takes the conditions of a requirement for this system, so those for Windows are named.
if [ ! "$home/packages.txt" -nt requirements-test.txt ]; then
  grep -vE '^(build|clang-format|mypy|ruff)\b' requirements-test.txt >"$home/wanted.txt"
  pip install -q --upgrade --target "$home/python/Lib/site-packages" --no-compile \
    --platform win_amd64 --python-version 3.12 --only-binary=:all: \
    -r "$home/wanted.txt" pip colorama tzdata dist/fslp-*-win_amd64.whl
  mv "$home/wanted.txt" "$home/packages.txt"
fi
# Python under Wine takes only pipes for its standard streams.
python() { : | wine "$home/python/python.exe" "$@" 2>&1; }
python -m pip install -q --no-index --no-deps --force-reinstall --no-warn-script-location \
  dist/fslp-*-win_amd64.whl | cat
[ $# -gt 0 ] || set -- -n auto --dist worksteal
{ python -m pytest -m 'not slow' "$@" && status=0 || status=$?; echo $status >"$home/status"; } | cat
exit "$(cat "$home/status")"
