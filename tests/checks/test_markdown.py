"""The report for a pull request's comment, as GitHub's own Markdown library renders it."""

import re

import cmarkgfm
import lxml.html
import pytest
from cmarkgfm.cmark import Options
from hypothesis import given
from hypothesis import strategies as st

import fslp
from fslp.cli import main

OWN_TAGS = {"div", "p", "b", "code", "details", "summary", "pre"}
TRICKS = [
    "```",
    "~~~",
    "`",
    "\n",
    "\r",
    "|",
    "</code>",
    "</details>",
    "<img src=x>",
    "<!--",
    "&lt;",
]
TRICKS += ["[a](b)", "https://example.org", "@team", "#1", ":x:", "**", "\\", " ", "$$", "\u2028"]
TEXTS = st.lists(st.sampled_from(TRICKS), max_size=6).map("".join)


def rendered(report):
    html = cmarkgfm.github_flavored_markdown_to_html(report, Options.CMARK_OPT_UNSAFE)
    return lxml.html.fragment_fromstring(html, create_parent="div")


def test_a_summary_unfolds_to_the_changes():
    old = {"rows": [{"id": f"r{n}", "at": 1} for n in range(5)], "note": "a<b"}
    new = {"rows": [{"id": f"r{n}", "at": 2} for n in range(5)], "note": "a&b"}
    page = rendered(fslp.diff(old, new).report("markdown"))
    assert page[0].text_content() == "6 changes: 6 changed. From <dict> to <dict>."
    assert [summary.text_content() for summary in page.iter("summary")] == [
        "5 changed $.rows[*].at: all 1 -> 2",
        '1 changed $.note: "a<b" -> "a&b"',
    ]
    assert page[2].find("pre").text_content() == '@@ $.note @@\n-   "a<b"\n+   "a&b"\n'
    assert "No changes." in fslp.diff(old, old).report("markdown")


@given(st.dictionaries(TEXTS, TEXTS, max_size=3), st.dictionaries(TEXTS, TEXTS, max_size=3), TEXTS)
def test_text_stays_text(old, new, shared):
    old["lines"], new["lines"] = (f"{shared}\n```\n{last}\n```\n{shared}" for last in "ab")
    report = fslp.diff(old, new).report("markdown")
    page = rendered(report)
    assert {element.tag for element in page.iter()} <= OWN_TAGS
    assert len(page.findall("details/pre")) == len(page) - 1 == report.count("\n<details>")
    ours = "".join(page.xpath("//text()[not(ancestor::code)]"))
    assert re.fullmatch(r"[\w\s.,:]*", ours)


@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize("unit", ["x", "&", "\U0001f600", "y\n"])
def test_it_fits_in_a_comment_and_says_what_it_cut(unit, full):
    def document(edit):
        value = unit * 300 + edit
        rows = [{"id": n, "text": f"{edit} {n} {unit * 40}"} for n in range(600)]
        wide = {f"{n}{unit * 300}": {f"f{n}": value} for n in range(45)}
        return {"rows": rows, "huge": unit * 70_000 * (edit == "a"), "rare": edit, **wide}

    found = fslp.diff(document("a"), document("b"), keys={"rows": "id"})
    report = found.report("markdown", full=full)
    assert 30_000 < len(report.encode()) <= 65_536
    page = rendered(report)
    assert {element.tag for element in page.iter()} <= OWN_TAGS
    assert sum(int(count.text) for count in page.findall("details/summary/b")) == 647
    cut = sum(map(int, re.findall(r"^… (\d+) change", report, re.M)))
    assert f"leave out {cut} of 647 changes, to fit in a comment" in page[-1].text


def test_the_limit_counts_changes(write, capsys):
    old, new = (
        str(write(f"{n}.json", str([{"id": i, "n": n} for i in range(9)]).replace("'", '"')))
        for n in (20, 30)
    )
    assert main(["diff", old, new, "--report", "markdown", "--limit", "2"]) == 1
    report = capsys.readouterr().out
    assert report.count("\n@@ ") == 2 and "leave out 7 of 9 changes, as --limit says" in report
