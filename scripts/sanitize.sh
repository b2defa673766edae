#!/bin/sh
# usage: scripts/sanitize.sh [PYTEST ARGUMENT...]   (from the project's root, with .venv/bin on PATH)
#
# Runs the tests on a second copy of the package, built by g++ with ASan and UBSan.
set -eu
build=$PWD/build/sanitize
[ -f "$build/build.ninja" ] ||
  cmake -B "$build" -G Ninja -DCMAKE_CXX_COMPILER=g++ -DFSLP_SANITIZE=ON \
    -DPython_EXECUTABLE="$(command -v python)"
cmake --build "$build"
rm -rf "$build/site" "$build"/report.*
mkdir "$build/site"
cp -R src/fslp "$build/site"
rm -f "$build"/site/fslp/native/*.so
cmake --install "$build" --prefix "$build/site" >/dev/null
python -m compileall -q "$build/site"
export PYTHONPATH="$build/site"
if [ "$(python -c 'import fslp; print(*fslp.__path__)')" != "$build/site/fslp" ]; then
  echo "another copy of fslp hides the sanitized one; run 'make build' first" >&2
  exit 2
fi

# Python itself is not instrumented, so ASan has to be loaded first, and the C++ library with it
# for exceptions to work. Leaks are not checked, because Python frees little at exit.
# Reports go to files, so that one from a child process fails the run whatever the test expected.
status=0
LD_PRELOAD="$(g++ -print-file-name=libasan.so) $(g++ -print-file-name=libstdc++.so)" \
  ASAN_OPTIONS="detect_leaks=0:malloc_context_size=0:exitcode=99:log_path=$build/report" \
  UBSAN_OPTIONS="print_stacktrace=1:exitcode=99:log_path=$build/report" \
  python -m pytest -m 'not unsanitized' "$@" || status=$?
for report in "$build"/report.*; do
  [ -f "$report" ] && cat "$report" >&2 && status=1
done
exit $status
