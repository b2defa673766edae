"""XML 1.0 with namespaces."""

from fslp.formats.format import ELEMENTS, Format


class Xml(Format):
    name = dialect = "xml"
    model = ELEMENTS
    extensions = (".xml",)

    def claims(self, start: bytes, extension: str) -> bool:
        return start.startswith(b"<")


XML = Xml()
