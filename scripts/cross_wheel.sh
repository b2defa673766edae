#!/bin/sh
# usage: scripts/cross_wheel.sh windows|macos      ('make windows' and 'make macos' call it)
#
# Builds the wheel for another system into dist/, with zig's clang and the headers of conda-forge's
# Python 3.12. Run it from the project's root, with .venv/bin on PATH.
set -eu
case ${1-} in
  windows) system=Windows conda=win-64 target=x86_64-windows-gnu tag=win_amd64 ;;
  # std::to_chars takes a double from macOS 13.3 on, and a tag can name only a major version.
  macos) system=Darwin conda=osx-arm64 target=aarch64-macos.14.0 tag=macosx_14_0_arm64 ;;
  *) sed -n '2s/^# //p' "$0" >&2 && exit 2 ;;
esac
command -v micromamba >/dev/null || { echo "this needs micromamba on PATH" >&2 && exit 2; }
export FSLP_CROSS="$PWD/build/$1"
home=$FSLP_CROSS
mkdir -p "$home"
[ -d "$home/python/conda-meta" ] ||
  micromamba create -q -y -p "$home/python" --platform $conda -c conda-forge python=3.12 pip
for tool in "c++ -g0 -target $target" ar ranlib; do
  printf '#!/bin/sh\nexec "%s" -m ziglang %s "$@"\n' "$(command -v python)" "$tool" >"$home/${tool%% *}"
  chmod +x "$home/${tool%% *}"
done

cmake -B "$home/native" -G Ninja -DCMAKE_BUILD_TYPE=Release -DCMAKE_SYSTEM_NAME=$system \
  --toolchain scripts/cross.cmake -DPython_EXECUTABLE="$(command -v python)" >/dev/null
# For macOS, zig can neither make a bundle, in whose place Python loads a shared library too, nor read
# nanobind's list of Python's symbols. check_macos_wheel.py checks those.
sed -i -e 's/ -bundle / -shared /' -e 's/-Wl,@[^ ]*\.sym/-Wl,-undefined,dynamic_lookup/' \
  "$home"/native/build.ninja "$home"/native/CMakeFiles/rules.ninja
cmake --build "$home/native" -- --quiet -k 0

# The library goes into a wheel of the Python files alone, which then gets the system's tags.
rm -rf "$home/wheel"
pip wheel -q --no-deps --no-build-isolation -w "$home/wheel" . -C wheel.cmake=false -C wheel.py-api=py3
wheel unpack -d "$home/wheel" "$home"/wheel/*.whl >/dev/null
files=$(echo "$home"/wheel/fslp-*/)
cmake --install "$home/native" --prefix "$files" >/dev/null
sed -i -e '/^Tag:/s/ .*/ cp312-abi3-'$tag/ -e '/^Root-Is-Purelib:/s/true/false/' "$files"/*.dist-info/WHEEL
mkdir -p dist
wheel pack -d dist "$files"
