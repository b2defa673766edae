"""YAML through libfyaml and our composer: it is refused, or its canonical text is equal to it."""

import sys

import atheris

with atheris.instrument_imports():
    import fslp
    import fslp.compare.canonical  # the package imports these only when they are used
    import fslp.formats.yaml

# An archive or a packed file is no text, so its errors have no line.
_BINARY = (b"\x89FSLP", b"\x1f\x8b", b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"PK")


def check(data: bytes) -> None:
    if data.startswith(_BINARY):
        return
    try:
        text = fslp.canon(data, format="yaml")
    except fslp.Error as error:
        assert error.line, "an error has a line"
        return
    # The canonical text is JSON Lines or JSON, unless it has to be YAML.
    format = "yaml" if text.startswith("---") else "jsonc" if text else "jsonl"
    assert fslp.digest(fslp.Text(text), format=format) == fslp.digest(data, format="yaml")


atheris.Setup(sys.argv, check)
atheris.Fuzz()
