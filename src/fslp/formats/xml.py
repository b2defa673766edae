"""XML 1.0 with namespaces."""

from fslp.formats.format import ELEMENTS, Format
from fslp.io.text import DecodedText


class Xml(Format):
    name = dialect = "xml"
    model = ELEMENTS
    extensions = (".xml",)
    records = "/*/node()"

    def claims(self, text: DecodedText) -> bool:
        """Tell whether the text is XML, whatever its name says."""
        return text.start(1) == b"<"


XML = Xml()
