#!/bin/sh
# usage: scripts/sanitize.sh address|thread [PYTEST ARGUMENT...]
#
# Runs the tests on a second copy of the package, which g++ builds with ASan and UBSan, or with
# ThreadSanitizer. Run it from the project's root, with .venv/bin on PATH.
set -eu
case ${1-} in
  address) checks=address,undefined runtime=libasan.so ;;
  thread) checks=thread runtime=libtsan.so ;;
  *) sed -n '2s/^# //p' "$0" >&2 && exit 2 ;;
esac
build=$PWD/build/sanitize-$1
shift
[ -f "$build/build.ninja" ] ||
  cmake -B "$build" -G Ninja -DCMAKE_CXX_COMPILER=g++ -DFSLP_SANITIZE=$checks \
    -DPython_EXECUTABLE="$(command -v python)" >/dev/null
cmake --build "$build" -- --quiet
scripts/stage.sh "$build" "$build/site"
rm -f "$build"/report.*
export PYTHONPATH="$build/site"
if [ "$(python -c 'import fslp; print(*fslp.__path__)')" != "$build/site/fslp" ]; then
  echo "another copy of fslp hides the sanitized one; run 'make build' first" >&2
  exit 2
fi

# Python itself is not instrumented, so the sanitizer has to be loaded first, and the C++ library
# with it for exceptions to work. Leaks are not checked, because Python frees little at exit.
# The detector of deadlocks cannot count all the locks that DuckDB's allocator takes before a fork.
# A daemon thread that Python abandons at exit cannot join the threads that it started.
# Reports go to files, so that one from a child process fails the run whatever the test expected.
status=0
reports="exitcode=99:log_path=$build/report"
LD_PRELOAD="$(g++ -print-file-name=$runtime) $(g++ -print-file-name=libstdc++.so)" \
  ASAN_OPTIONS="detect_leaks=0:malloc_context_size=0:$reports" \
  UBSAN_OPTIONS="print_stacktrace=1:$reports" TSAN_OPTIONS="detect_deadlocks=0:report_thread_leaks=0:$reports" \
  python -m pytest -m 'not unsanitized' "$@" || status=$?
for report in "$build"/report.*; do
  [ -f "$report" ] && cat "$report" >&2 && status=1
done
exit $status
