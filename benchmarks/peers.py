"""Other tools' comparisons, ignoring order. Arguments: the tool and two files. Exits like diff."""

import sys
from typing import Any


def lxml(old: str, new: str) -> bool:
    """The script that people write: load each file, and hash each element's sorted children."""
    from hashlib import sha1

    from lxml import etree

    def digest(element: Any) -> bytes:
        text = (element.text or "").strip(), (element.tail or "").strip()
        label = repr((element.tag, sorted(element.attrib.items()), text)).encode()
        return sha1(label + b"".join(sorted(map(digest, element)))).digest()

    parser = etree.XMLParser(remove_comments=True, remove_pis=True, huge_tree=True)
    first, second = (digest(etree.parse(file, parser).getroot()) for file in (old, new))
    return first == second


def deepdiff(old: str, new: str) -> bool:
    import json

    from deepdiff import DeepDiff

    with open(old, "rb") as a, open(new, "rb") as b:
        return not DeepDiff(json.load(a), json.load(b), ignore_order=True)


def deepdiff_rs(old: str, new: str) -> bool:
    from deepdiff_rs import diff_json

    with open(old, encoding="utf-8") as a, open(new, encoding="utf-8") as b:
        return str(diff_json(a.read(), b.read(), ignore_order=True)) == "{}"


def xmldiff(old: str, new: str) -> bool:
    """It cannot ignore order, so its moves are passed over."""
    from xmldiff import actions, main

    edits = main.diff_files(old, new, diff_options={"fast_match": True})
    return all(isinstance(edit, actions.MoveNode) for edit in edits)


if __name__ == "__main__":
    sys.exit(0 if globals()[sys.argv[1].replace("-", "_")](*sys.argv[2:]) else 1)
