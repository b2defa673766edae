"""The main job on real files: an archive against a shuffled copy, with and without edits."""

import json

import pytest

from benchmarks.shuffling import names_just_the_edits, shuffled


@pytest.mark.slow
def test_each_archive_against_shuffled_copies(corpus, run, tmp_path):
    for name, file in corpus.items():
        assert run("compress", file, "-o", "a.fslp", "-f").returncode == 0
        assert run("decompress", "a.fslp", "-o", "-").stdout == file.read_bytes()
        assert json.loads(run("info", "a.fslp", "--json").stdout)["format"] == file.suffix[1:]
        diff = "diff", "--ignore-order", "a.fslp"
        for edits in 0, 1:
            for route in [], ["--exact"]:
                done = run(*diff, shuffled(file, tmp_path, edits), "-q", *route)
                assert done.returncode == edits, name
        report = json.loads(run(*diff, shuffled(file, tmp_path, 25), "--report", "json").stdout)
        assert names_just_the_edits(report["changes"], 25), name
