"""A YAML text is refused with a line, or it is equal to its canonical text."""

import sys
import warnings

import atheris

with atheris.instrument_imports():
    import fslp
    import fslp.compare.canonical  # the package imports these only when they are used
    import fslp.formats.yaml
    from fslp.document.inputs import is_archive
    from fslp.io.opening import ByteInput


def is_text(data: bytes) -> bool:
    """An archive, a packed file or a Parquet file is not, and so its errors have no line."""
    try:
        with ByteInput(data, "<bytes>") as opened:
            return not (opened.is_packed or is_archive(opened) or data.startswith(b"PAR1"))
    except fslp.Error:
        return False


def check(data: bytes) -> None:
    if not is_text(data):
        return
    for version in "yaml", "yaml1.1":
        try:
            text = fslp.canon(data, format=version)
        except fslp.Error as error:
            assert error.line, "an error has a line"
            continue
        # The canonical text is JSON Lines or JSON, unless it has to be YAML.
        format = "yaml" if text.startswith("---") else "jsonc" if text else "jsonl"
        assert fslp.digest(fslp.Text(text), format=format) == fslp.digest(data, format=version)


warnings.simplefilter("ignore", fslp.UsageWarning)
atheris.Setup(sys.argv, check)
atheris.Fuzz()
