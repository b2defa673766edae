#!/bin/sh
# usage: scripts/stage.sh BUILD SITE
#
# Puts a copy of the package into SITE, with the native library from the CMake folder BUILD.
set -eu
rm -rf "$2"
mkdir -p "$2"
cp -R src/fslp "$2"
rm -f "$2"/fslp/native/*.so
cmake --install "$1" --prefix "$2" >/dev/null
python -m compileall -q "$2"
