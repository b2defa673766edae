"""Archives that our releases wrote. They are never made anew: a failure is a broken promise."""

import re

import pytest
from support.archives import DOCS, GOLDEN, Reader, unpacked

import fslp
from fslp.archive import codecs
from fslp.archive.read import block
from fslp.archive.read.reader import FORMAT_CODES

ARCHIVES = sorted(GOLDEN.glob("*.fslp"))


def original_of(archive):
    return GOLDEN / archive.name.removesuffix(".fslp").removesuffix(".best")


@pytest.mark.parametrize("archive", ARCHIVES, ids=lambda archive: archive.name)
def test_an_archive_gives_its_original(archive):
    original = original_of(archive)
    assert unpacked(archive) == original.read_bytes()
    assert fslp.equal(archive, original, exact=True)


def test_their_shapes_and_columns_are_read():
    catalogue = fslp.load(GOLDEN / "catalogue.xml.best.fslp").cursor().to_python()[1:]
    assert [item.get("stock") for item in catalogue] == ["none", "3"]
    assert catalogue[0][0].text == "Kettle, from Corner & Co"
    assert fslp.load(GOLDEN / "ledger.json.fslp").cursor().to_python()["accounts"]["k35"] == 2
    assert fslp.load(GOLDEN / "tower.slp.fslp").height == 2**12 + 1


def test_between_them_they_use_all_of_the_format():
    reader = Reader()
    for archive in ARCHIVES:
        assert reader.original(archive.read_bytes()) == original_of(archive).read_bytes()
    every_codec = range(codecs.MIXING + 1)
    assert reader.used >= {
        *(
            f"{role} in codec {n}"
            for role in ("stream", "outline", "spelling")
            for n in every_codec
        ),
        *(f"layout {layout}" for layout in range(block.PATTERN + 1)),
        *(f"format {code}" for code in range(len(FORMAT_CODES))),
        *(f"kind {kind}" for kind in range(13)),
        *(f"trait {trait}" for trait in (0x10, 0x20, 0x40, 0x80)),
        *(f"pattern byte {byte}" for byte in (1, 2, 3, 4)),
        *(f"spelling flags {flags}" for flags in range(4)),
        *("frame B", "frame T", "frame R", "patch in codec 1", "text in codec 2", "flags 1"),
        *("flags 2", "form 0", "form 1", "form 2", "stream in codec 3"),
        *("stream in codec 4", "quotation"),
        *("shape codec 1", "shape codec 2", "shape codec 3", "shape in codec 1", "escape"),
        *("guide", "series", "differences", "ancestors", "mark"),
    }


def test_the_example_in_the_specification():
    listing = (DOCS / "format.md").read_text("utf-8").partition("## An example")[2].split("```")[1]
    assert unpacked(bytes.fromhex(re.sub("#.*", "", listing))) == b"[1, 2]"


def test_deltas_and_tables():
    """Each is stored against the version before it, and between them they use all kinds of edit."""
    reader, folder = Reader(), GOLDEN / "versions"
    for archive in sorted(folder.glob("*.fslp")):
        original = archive.with_suffix("")
        base = folder / re.sub(r"\d", lambda n: str(max(int(n[0]) - 1, 0)), original.name)
        assert unpacked(archive, base=base) == original.read_bytes()
        assert reader.original(archive.read_bytes(), base.read_bytes()) == original.read_bytes()
        assert fslp.equal(archive, original, base=base, exact=True)
    assert reader.used >= {
        *(f"operation {operation}" for operation in range(8)),
        *(f"value {form}" for form in "=+-<>3"),
        *(f"frame {kind}" for kind in "DPNRB"),
        *("primed values in codec 4", "primed values in codec 1", "format csv:separator=comma"),
    }
