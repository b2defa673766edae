#!/bin/sh
# usage: scripts/build_wheel.sh PYTHON FOLDER      ('make wheel' calls it)
#
# Builds the sdist, a wheel of that for PYTHON, and writes both to FOLDER. auditwheel gives the
# wheel the oldest manylinux tag that its symbols allow. Run it from the project's root.
set -eu
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
"$1" -m venv "$scratch/tools"
PATH=$scratch/tools/bin:$PATH
pip install -q --disable-pip-version-check auditwheel build patchelf
python -m build --quiet --outdir "$scratch/built"
auditwheel repair --wheel-dir "$2" "$scratch"/built/*.whl 2>"$scratch/log" ||
  { cat "$scratch/log" >&2 && exit 1; }
mv "$scratch"/built/*.tar.gz "$2"
ls "$2"/fslp-*
