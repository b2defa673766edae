"""JSONTestSuite and the OASIS/NIST cases of the W3C XML suite."""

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
            fslp.digest(file)
            pytest.fail(f"{file.name} was read")
        check_refusal(file, caught.value)
