#!/bin/sh
# usage: fuzz/run.sh SECONDS [TARGET...]      (from the project's root; 'make fuzz' calls it)
#
# A target is fuzz/NAME.cpp for libFuzzer or fuzz/NAME.py for atheris. It starts from the files in
# fuzz/seeds/NAME and from what earlier runs found, and uses the words in fuzz/NAME.dict.
set -eu
export ASAN_OPTIONS="${ASAN_OPTIONS:-malloc_context_size=0:quarantine_size_mb=16}"  # for speed
seconds=$1
shift
[ $# -gt 0 ] || set -- $(ls fuzz | sed -n -e 's/\.cpp$//p' -e 's/\.py$//p')

build() {
  if ! command -v clang++ >/dev/null; then
    echo "fuzzing '$1' needs clang++ with libFuzzer (on Debian: clang libclang-rt-dev)" >&2
    exit 2
  fi
  [ -f build/fuzz/build.ninja ] ||
    cmake -B build/fuzz -G Ninja -DCMAKE_CXX_COMPILER=clang++ -DFSLP_FUZZ=ON
  cmake --build build/fuzz --target "fuzz-$1"
}

for name; do
  if [ -f "fuzz/$name.py" ]; then
    target="python fuzz/$name.py"
  else
    build "$name"
    target="build/fuzz/fuzz-$name"
  fi
  found=build/fuzz-corpus/$name
  mkdir -p "$found"
  options="-max_total_time=$seconds -timeout=25 -artifact_prefix=$found- -print_final_stats=1"
  [ ! -f "fuzz/$name.dict" ] || options="$options -dict=fuzz/$name.dict"
  [ ! -d "fuzz/seeds/$name" ] || found="$found fuzz/seeds/$name"
  $target $options $found
done
