"""The task graphs for Dask, counted and run without a cluster."""

import json
from array import array
from collections import Counter

import pytest
from dask.local import get_sync

from fslp.datasets import graphs
from fslp.datasets.job import Job
from fslp.datasets.pieces import PIECE_BYTES, Piece
from fslp.datasets.shards import Shard, list_datasets
from fslp.laws.active import ActiveLaws
from fslp.laws.exclusion import Exclusion
from fslp.native.records import numbers_by_piece, unmatched

JOB = Job(ActiveLaws(None), None, False, None, None, keyed=True)


def new_graph():
    return graphs.Graph(lambda function, *inputs: function(*inputs))


def count_tasks(pieces, size, records, threads):
    """Those of the first pass, and of the second pass with its shuffle."""
    pieces = [Piece(Shard("", None, "", size, ()))] * pieces
    first, second = new_graph(), new_graph()
    graphs.add_map(first, len, pieces, [size] * len(pieces), threads)
    graphs.add_shuffle(second, JOB, pieces, records, len, threads)
    return len(first.tasks), len(second.tasks)


def test_tasks_grow_with_the_data_and_not_with_the_files():
    """docs/manual/datasets.md shows these counts."""
    assert count_tasks(400, 100, 4000, 4) == (16, 17)
    assert count_tasks(2 * 10**10 // PIECE_BYTES, PIECE_BYTES, 2 * 10**7, 32) == (120, 155)
    assert count_tasks(2 * 10**12 // PIECE_BYTES, PIECE_BYTES, 2 * 10**9, 256) == (3726, 25998)


@pytest.mark.parametrize(("per_bucket", "fan_out"), [(1000, 32), (100, 32), (20, 3), (7, 2)])
def test_equal_digests_meet_after_any_number_of_stages(write, monkeypatch, per_bucket, fan_out):
    monkeypatch.setattr(graphs, "_RECORDS_PER_BUCKET", per_bucket)
    monkeypatch.setattr(graphs, "_MOST_FAN_OUT", fan_out)
    monkeypatch.setattr(graphs, "_LEAST_TASK_BYTES", 1)
    contents = [
        range(90),
        range(90, 200),
        range(1, 200, 2),
        range(2, 100, 2),
        range(100, 204, 2),
    ]
    files = [write(f"{n}.json", json.dumps(list(values))) for n, values in enumerate(contents)]
    [listing] = list_datasets([files], Exclusion())
    pieces = [Piece(shard, None, number) for number, shard in enumerate(listing.shards)]
    graph = new_graph()
    graphs.add_shuffle(graph, JOB, pieces, 401, lambda parts: [unmatched(parts, 2, False)], 4)
    found = [part for bucket in get_sync(graph.tasks, graph.outputs) for part in bucket]
    left = [(piece, n) for piece, its in numbers_by_piece(found).items() for n in array("Q", its)]
    assert Counter(contents[piece][number] for piece, number in left) == Counter([0, 200, 202])
