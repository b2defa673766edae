#!/bin/sh
# usage: scripts/manylinux_wheel.sh [PYTHON VERSION]      ('make manylinux' calls it)
#
# Builds the sdist and the wheel for x86-64 Linux with glibc 2.28 into dist/, on a machine with any
# later glibc. The compiler, that glibc and Python are conda-forge's. Run it from the project's root.
set -eu
command -v micromamba >/dev/null || { echo "this needs micromamba on PATH" >&2 && exit 2; }
version=${1-3.12}
tools=$PWD/build/manylinux-$version
[ -d "$tools/conda-meta" ] || micromamba create -q -y -p "$tools" -c conda-forge \
  gxx_linux-64=13 sysroot_linux-64=2.28 python="$version"
# This compiler would make our library search its folder for libraries, also on a user's machine.
sed -i 's/%{!static:-rpath [^}]*}//' "$tools"/lib/gcc/*/*/specs

export CXX="$tools/bin/x86_64-conda-linux-gnu-g++"
# The libstdc++ of such a system is too old, so our library has a private copy of what it needs. The
# unwinder stays the system's libgcc_s, which glibc uses too (see src/native/bindings/gil.hpp).
export LDFLAGS="-static-libstdc++ -Wl,--exclude-libs,ALL"
export AUDITWHEEL_PLAT=manylinux_2_28_x86_64 # auditwheel fails if the symbols need a later tag
scripts/build_wheel.sh "$tools/bin/python" dist
