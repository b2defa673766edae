"""Patches: any text is refused with an Error, or gives a document that can be read."""

import sys
import warnings

import atheris

with atheris.instrument_imports(include=["fslp.merging"]):
    import fslp
    import fslp.merging.patches.api
    import fslp.merging.patches.toml
    import fslp.merging.patches.xml
    import fslp.merging.patches.yaml

MARKUP = {"xml": b"<?p?><a xmlns:p='u' x='1'>\n <b>t&amp;</b><!--c--><p:b y='2'/><b/>\n</a>"}
DATA = {
    "jsonc": b'{"a": [1, {"b": null}], // c\n "b": {}}',
    "yaml": b"a: &x\n- 1\n- b: |\n    t\nb: {c: *x}\nc:\n  <<: {d: 1}\n",
    "toml": b'b.c = 1\n[[a]]\nb = ["t"] # c\n[c]\n[[a]]\n',
}


def check(patch: bytes) -> None:
    for format, text in (MARKUP if patch.startswith(b"<") else DATA).items():
        try:
            result = fslp.patch(text, patch, format=format)
        except fslp.Error:
            continue
        fslp.digest(result, format=format)


warnings.simplefilter("ignore", fslp.UsageWarning)
atheris.Setup(sys.argv, check)
atheris.Fuzz()
