"""The laws on plain forests, by their definition."""

import re
from itertools import groupby

from hypothesis import strategies as st

from fslp.laws.laws import Laws

PATHS = ["a", "b", "c", "/", "/a", "/*", "/*/*", "//a/b", "/b//a", "//*", "//a/*/a"]


class FreeBand(Exception):
    """A node is associative and idempotent but ordered."""


def selects(path, labels):
    """Whether one of `PATHS` selects the node that `labels` lead to."""
    if path == "/":
        return not labels
    pattern = path if path.startswith("/") else f"//{path}"
    pattern = pattern.replace("*", r"\w").replace("//", r"(/\w)*/")
    return bool(re.fullmatch(pattern, "".join(f"/{label}" for label in labels)))


def brackets(trees):
    return [letter for label, below in trees for letter in (f"({label}", *brackets(below), "")]


def canonical(trees, laws, above=()):
    """The children of the node that the labels `above` lead to, in canonical form."""

    def holds(labels, *names):
        return any(selects(path, labels) for name in names for path in getattr(laws, name))

    def flattened(trees):
        for label, children in trees:
            if holds((*above, label), "ignore"):
                continue
            if associative and label == above[-1]:
                yield from flattened(children)
            else:
                yield label, canonical(children, laws, (*above, label))

    associative = above and holds(above, "associative")
    unordered = laws.ignore_order or holds(above, "unordered", "set")
    idempotent = holds(above, "idempotent", "set")
    if associative and idempotent and not unordered:
        raise FreeBand
    row = list(flattened(trees))
    if unordered:
        row.sort(key=lambda tree: (len(brackets([tree])), brackets([tree])))
    return tuple(tree for tree, _ in groupby(row)) if idempotent else tuple(row)


def laws():
    some = st.lists(st.sampled_from(PATHS), max_size=2)
    return st.builds(
        Laws,
        ignore_order=st.sampled_from([False, False, True]),
        unordered=some,
        associative=some,
        idempotent=some,
        set=st.lists(st.sampled_from(PATHS), max_size=1),
        ignore=st.sampled_from([(), (), (), "c", "//a/b", "//a/a", "/b//a"]),
    )
