"""Every way to a verdict, against the definition."""

import io

from support.denotation import denoted_forest, text

import fslp


def check_routes(format, old, new, laws):
    expected = denoted_forest(old, laws, format) == denoted_forest(new, laws, format)
    old, new = text(old), text(new)
    assert fslp.equal(old, new, laws=laws) == expected
    fslp.compress(old, archive := io.BytesIO())
    assert fslp.equal(archive.getvalue(), new, laws=laws) == expected
    assert fslp.equal(old, new, laws=laws, exact=True) == expected
    assert (fslp.digest(old, laws=laws) == fslp.digest(new, laws=laws)) == expected
    assert (fslp.canon(old, laws=laws) == fslp.canon(new, laws=laws)) == expected
    found = fslp.diff(old, new, laws=laws)
    assert found.equal == expected
    return found
