"""A new name is a change, however the format writes it, and no clean merge may drop it."""

import itertools
import tomllib

import pytest

import fslp

FIELDS = 'version = "0.6.1"\ncriteria = "safe-to-deploy"\nnote = "checked twice"\nby = "the team"\n'
FORMS = {
    "array of tables": ("toml", "[z]\nk = 1\n\n", "[[x.{}]]\n" + FIELDS),
    "table": ("toml", "[z]\nk = 1\n\n", "[x.{}]\n" + FIELDS),
    "inner array": ("toml", "[[z]]\nk = 1\n\n", "[[z.{}]]\n" + FIELDS),
    "inline": ("toml", "k = 1\n", "{} = {{" + FIELDS.strip().replace("\n", ", ") + "}}\n"),
    "dotted": ("toml", "k = 1\n", "".join("{0}." + line for line in FIELDS.splitlines(True))),
    "yaml": (
        "yaml",
        "k: 1\n",
        "{}:\n  " + FIELDS.strip().replace(" =", ":").replace("\n", "\n  ") + "\n",
    ),
}
OTHER_SIDES = {
    "removes it": lambda head, form: head,
    "renames it too": lambda head, form: head + form.format("third"),
    "edits it": lambda head, form: head + form.format("first").replace("0.6.1", "0.7.0"),
    "comments on it": lambda head, form: head + form.format("first").replace("\n", " # c\n", 1),
}


@pytest.mark.parametrize(("shape", "other"), [*itertools.product(FORMS, OTHER_SIDES)])
@pytest.mark.parametrize("swapped", [False, True])
def test_a_rename_stays_or_conflicts(shape, other, swapped):
    format, head, form = FORMS[shape]
    head += "[x.keep]\nk = 2\n\n" * form.startswith(("[x", "[[x"))
    sides = [head + form.format("second"), OTHER_SIDES[other](head, form)]
    texts = head + form.format("first"), *(sides[::-1] if swapped else sides)
    result = fslp.merge(*(text.encode() for text in texts), format=format)
    if (shape, other) == ("dotted", "removes it"):  # each line is removed, and another added
        assert result.content.decode() == head + form.format("second")
    elif other in ("removes it", "renames it too"):
        assert result.conflicts
    elif not result.conflicts:
        merged = result.content.decode()
        assert "second" in merged and "first" not in merged
        assert ("0.7.0" if other == "edits it" else "# c") in merged
        assert format != "toml" or tomllib.loads(merged)
