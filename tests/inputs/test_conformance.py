"""JSONTestSuite and the W3C XML suite."""

import re
import tarfile

import pytest
from support.reading import events, spelling

import fslp
from fslp.document.inputs import open_input

READ_ON_PURPOSE = {
    "n_number_NaN.json",
    "n_number_infinity.json",
    "n_number_minus_infinity.json",
    "p01fail1.xml",
    "p22fail1.xml",
}


def files(test_data, *patterns):
    found = [file for pattern in patterns for file in (test_data / "conformance").glob(pattern)]
    assert found
    return sorted(found)


def check_read(file):
    assert fslp.equal(file, fslp.Text(fslp.canon(file)), exact=True), file.name
    with open_input(file) as source:
        text = b"".join(source.chunks())
    assert spelling(events(source.format.dialect, text, 1)) == text, file.name


def check_refusal(file, error):
    lines = (file.read_bytes() + b" ").splitlines()
    assert error.file == str(file)
    assert error.cause
    assert 1 <= error.line <= len(lines), file.name
    assert 1 <= error.column <= len(lines[error.line - 1]) + 1, file.name


def test_well_formed_files_are_read(test_data):
    for file in files(test_data, "json/y_*", "xml/well-formed/*.xml"):
        check_read(file)


def test_malformed_files_are_refused_with_place_and_cause(test_data):
    for file in files(test_data, "json/n_*", "xml/not-well-formed/*.xml"):
        if file.name in READ_ON_PURPOSE:
            check_read(file)
            continue
        with pytest.raises(fslp.Error) as caught:
            fslp.digest(file, format=file.suffix[1:])
            pytest.fail(f"{file.name} was read")
        check_refusal(file, caught.value)


# Where we depart from the catalogues of James Clark's and Edinburgh's cases, and why.
DEPARTURES = {
    "not-wf-sa-147": "white space may come before the declaration",
    "rmt-e2e-61": "the bytes decide the encoding",
    "hst-lhs-007": "the bytes decide the encoding",
    "hst-lhs-008": "the bytes decide the encoding",
    "rmt-ns10-042": "only the names in tags must keep to the constraints on colons",
    "rmt-ns10-043": "only the names in tags must keep to the constraints on colons",
    "rmt-ns10-044": "only the names in tags must keep to the constraints on colons",
}


def catalogued_cases(folder):
    """The cases for XML 1.0, fifth edition, with namespaces, that need no external entity."""
    for catalogue in folder.rglob("*.xml"):
        for tag in re.findall(r"<TEST\s[^>]*>", catalogue.read_text("latin-1")):
            case = dict(re.findall(r"""(\w+)=["']([^"']*)""", tag))
            applies = "5" in case.get("EDITION", "5") and case.get("NAMESPACE") != "no"
            applies &= "1.1" not in case.get("VERSION", "") + case.get("RECOMMENDATION", "")
            if applies and case.get("ENTITIES", "none") == "none" and case["TYPE"] != "error":
                yield case["ID"], catalogue.parent / case["URI"], case["TYPE"] != "not-wf"


def test_the_cases_of_clark_and_edinburgh(test_data, tmp_path):
    with tarfile.open(test_data / "conformance" / "xml-clark-eduni.tar.xz") as packed:
        packed.extraction_filter = getattr(tarfile, "data_filter", None)  # new in Python 3.11.4
        packed.extractall(tmp_path)
    cases, departures = list(catalogued_cases(tmp_path)), set()
    for name, file, is_well_formed in cases:
        try:
            fslp.digest(file, format="xml")
        except fslp.Error:
            assert not is_well_formed, name
            continue
        check_read(file)
        if not is_well_formed:
            departures.add(name)
    assert len(cases) > 700
    assert departures == DEPARTURES.keys()
