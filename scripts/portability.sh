#!/bin/sh
# usage: scripts/portability.sh [arm] [clang]      ('make portability' runs both)
#
# Builds and tests fslp for the platforms that a Debian machine on x86-64 can stand in for. Run it
# from the project's root, with .venv/bin on PATH. Everything is written under build/.
set -eu
LLVM=19
PACKAGES="qemu-user g++-aarch64-linux-gnu clang-$LLVM libc++-$LLVM-dev libc++abi-$LLVM-dev"
# The readers, the digests and the golden archives.
ARM_TESTS="tests/inputs/test_conformance.py tests/inputs/test_xml_reader.py \
tests/inputs/test_json_reader.py tests/compare/test_hash.py tests/compare/test_verdicts.py \
tests/archive/test_golden.py"

need() {
  for tool; do
    command -v "$tool" >/dev/null && continue
    echo "$tool is missing; on Debian: apt-get install $PACKAGES" >&2
    exit 2
  done
}

# usage: build FOLDER [CMAKE OPTION...]
build() {
  folder=$1
  shift
  cmake -B "$folder" -G Ninja -DCMAKE_BUILD_TYPE=Release -DFSLP_WERROR=ON "$@" >/dev/null
  cmake --build "$folder" -- --quiet
}

# Debian's Python for arm64, unpacked into $1. The machine's own packages are not touched.
fetch_arm_python() {
  mkdir -p "$1/apt/lists/partial" "$1/debs"
  : >"$1/apt/status"
  apt="apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Dir::State=$1/apt \
    -o Dir::State::status=$1/apt/status -o Dir::Cache=$1/apt -o APT::Sandbox::User=$(id -un)"
  $apt update || true # a source without arm64 packages does no harm
  $apt -y --download-only --no-install-recommends -o "Dir::Cache::archives=$1/debs" \
    install python3 libpython3-dev libstdc++6
  for package in "$1"/debs/*.deb; do dpkg-deb -x "$package" "$1/root"; done
}

arm() {
  need qemu-aarch64 aarch64-linux-gnu-g++ apt-get
  home=$PWD/build/arm
  if [ ! -x "$home/python" ]; then
    fetch_arm_python "$home"
    version=$(readlink "$home/root/usr/bin/python3" | sed 's/python//')
    pip install -q --target "$home/packages" --only-binary=:all: --python-version "$version" \
      --platform manylinux_2_28_aarch64 --platform manylinux2014_aarch64 \
      backports.zstd tomli \
      $(grep -hE '^(hypothesis|lxml$|nanobind|pytest$)' requirements-*.txt)
    # Python takes this script for itself, so the tests' child processes are emulated too.
    cat >"$home/python" <<END
#!/bin/sh
export PYTHONHOME=$home/root/usr PYTHONPATH=$home/site:$home/packages
exec qemu-aarch64 -L $home/root -0 $home/python $home/root/usr/bin/python3 "\$@"
END
    chmod +x "$home/python"
  fi
  build "$home/build" -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ -DPython_EXECUTABLE="$home/python" \
    -DCMAKE_CXX_FLAGS="-idirafter $home/root/usr/include"
  scripts/stage.sh "$home/build" "$home/site"
  "$home/python" -m pytest -q -m 'not slow' $ARM_TESTS
}

clang() {
  need "clang++-$LLVM"
  build build/clang -DCMAKE_CXX_COMPILER="clang++-$LLVM" -DCMAKE_CXX_FLAGS=-stdlib=libc++ \
    -DPython_EXECUTABLE="$(command -v python)"
  scripts/stage.sh build/clang build/clang/site
  PYTHONPATH=$PWD/build/clang/site python -m pytest -q -n auto -m 'not slow'
}

[ $# -gt 0 ] || set -- arm clang
for platform; do
  case $platform in
    arm | clang) echo "== $platform" && "$platform" ;;
    *) echo "unknown platform '$platform'; the platforms are arm and clang" >&2 && exit 2 ;;
  esac
done
