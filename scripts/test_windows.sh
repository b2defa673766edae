#!/bin/sh
# usage: scripts/test_windows.sh [PYTEST ARGUMENT...]      ('make windows' calls it)
#
# Installs the wheel that scripts/cross_wheel.sh has built into its Python for Windows, and runs the
# quick tests there under Wine. Run it from the project's root, with .venv/bin on PATH.
set -eu
command -v wine >/dev/null || { echo "this needs Wine; on Debian: wine wine64" >&2 && exit 2; }
home=$PWD/build/windows
export WINEPREFIX="$home/wine" WINEDEBUG=-all
# Python brings Microsoft's C library. Wine's own lacks functions that NumPy calls.
export WINEDLLOVERRIDES='winedbg.exe=d;ucrtbase=n,b'
[ -d "$WINEPREFIX" ] || wine winecfg -v win10 2>/dev/null
[ -z "${FSLP_TEST_DATA-}" ] || export FSLP_TEST_DATA="Z:$(realpath "$FSLP_TEST_DATA")"
unset PYTHONDONTWRITEBYTECODE # or each of the many processes would compile the standard library
# Wine 8 lacks a function that this module calls, and Python can do without it.
rm -f "$home/python/DLLs/_wmi.pyd"
# It also lacks the library from which pydantic and all else in Rust takes its random bytes.
random=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
if [ ! -e "$random" ]; then
  cat >"$home/random.c" <<'END'
unsigned char SystemFunction036(void*, unsigned long);
__declspec(dllexport) int ProcessPrng(void* to, unsigned long long size) {
  return SystemFunction036(to, size);
}
END
  python -m ziglang cc -target x86_64-windows-gnu -shared -s -o "$random" "$home/random.c" -ladvapi32
fi
cat >"$home/python/Lib/site-packages/sitecustomize.py" <<'END'
import _winapi, time
del _winapi.CopyFile2  # Wine 8 lacks it, and shutil can do without it
# Dask waits for the clock to stand still for a moment, as it does on Windows and not under Wine.
time.time = lambda: time.time_ns() // 15_625_000 / 64
END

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
rm -rf "$home"/python/Lib/site-packages/fslp* # a module from an earlier build would win
python -m pip install -q --no-index --no-deps --force-reinstall --no-warn-script-location \
  dist/fslp-*-win_amd64.whl | cat
[ $# -gt 0 ] || set -- -n auto --dist worksteal
{ python -m pytest -m 'not slow' "$@" && status=0 || status=$?; echo $status >"$home/status"; } | cat
exit "$(cat "$home/status")"
