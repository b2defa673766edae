"""Choosing lines from a chunk."""

from hypothesis import given
from hypothesis import strategies as st

from fslp.native.records import keep_lines


@given(st.text("ab\r\n").map(str.encode), st.sets(st.integers(0, 8)))
def test_only_the_wanted_lines_keep_their_text(text, wanted):
    lines = (line * (number in wanted) + b"\n" for number, line in enumerate(text.splitlines()))
    assert keep_lines(text, sorted(wanted)) == b"".join(lines)
