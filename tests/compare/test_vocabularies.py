"""Property lists, the qualified names of XML Schema and WSDL, and indentation around comments."""

import io
import plistlib
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fslp
from fslp import Laws, Text

ANY_ORDER = Laws(ignore_order=True)
XSD = "http://www.w3.org/2001/XMLSchema"


def archive(text):
    packed = io.BytesIO()
    fslp.compress(Text(text), packed)
    return packed.getvalue()


def verdict(old, new, laws=None):
    """The verdict, which every route must share."""
    a, b = Text(old), Text(new)
    verdicts = {
        fslp.equal(a, b, laws=laws),
        fslp.equal(a, b, laws=laws, exact=True),
        fslp.equal(archive(old), archive(new), laws=laws),
        fslp.equal(archive(old), b, laws=laws),
        fslp.diff(a, b, laws=laws).equal,
        fslp.digest(a, laws=laws) == fslp.digest(archive(new), laws=laws),
        fslp.canon(a, laws=laws) == fslp.canon(archive(new), laws=laws),
    }
    for text in a, b:
        assert fslp.equal(text, Text(fslp.canon(text, laws=laws)), laws=laws)
    [shared] = verdicts
    return shared


def plist(*entries):
    return f"<plist><dict>{''.join(f'<key>{k}</key> {v}' for k, v in entries)}</dict></plist>"


FLAGS = plist(("camera", "<true/>"), ("upload", "<false/>"), ("title", "<string>x</string>"))
FLIPPED = plist(("title", "<string>x</string>"), ("upload", "<true/>"), ("camera", "<false/>"))
MOVED = plist(("title", "<string>x</string>"), ("upload", "<false/>"), ("camera", "<true/>"))


@pytest.mark.parametrize("laws", [ANY_ORDER, Laws(unordered="dict"), Laws(set="dict")])
def test_a_key_and_its_value_move_as_one(laws):
    assert verdict(FLAGS, MOVED, laws)
    assert not verdict(FLAGS, FLIPPED, laws)


def test_flipped_settings_are_not_called_a_matter_of_order():
    assert fslp.diff(Text(FLAGS), Text(MOVED)).only_order
    assert not fslp.diff(Text(FLAGS), Text(FLIPPED)).only_order


def test_entries_that_are_records_keep_their_keys(write):
    flags, flipped, moved = (write(f"{n}.xml", t) for n, t in enumerate([FLAGS, FLIPPED, MOVED]))
    assert fslp.equal_records(flags, moved, record_path="/plist/dict/*")
    assert not fslp.equal_records(flags, flipped, record_path="/plist/dict/*")


_keys = st.sampled_from(["a", "b", "c", "", " ", "<"])
_values = st.recursive(
    st.booleans() | st.sampled_from([0, 1, "a", ""]),
    lambda inner: st.dictionaries(_keys, inner, max_size=3) | st.lists(inner, max_size=2),
    max_leaves=6,
)


@given(st.dictionaries(_keys, _values, min_size=2), st.integers(), st.booleans())
def test_property_lists_compare_as_their_values_do(value, seed, swap):
    rng = random.Random(seed)
    keys = rng.sample(list(value), len(value))
    other = dict(zip(keys, value.values() if swap else map(value.get, keys), strict=True))
    old, new = (plistlib.dumps(it, sort_keys=False).decode() for it in (value, other))
    laws = Laws(unordered="dict")
    assert verdict(old, new, laws) == (plistlib.dumps(value) == plistlib.dumps(other))
    canonical = fslp.canon(Text(old), laws=laws).encode()
    assert plistlib.loads(canonical, fmt=plistlib.FMT_XML) == value


_parts = "<key>a</key> <key>b</key> <key/> <true/> <false/> <other/> text <!--c--> <?p?> <dict/>"
_parts += " <key>a<!--c-->b</key> <key>a<b/></key> <dict><key>a</key><true/></dict>"
_broken = st.lists(st.sampled_from(_parts.split()), max_size=6).map("".join)


@given(_broken, st.sampled_from([(), "dict"]), st.sampled_from([(), "dict"]), st.booleans())
def test_canon_keeps_the_entries_of_a_malformed_dict(content, as_set, associative, comments):
    laws = Laws(ignore_order=True, set=as_set, associative=associative, comments=comments)
    assert verdict(f"<dict>{content}</dict>", f"<dict>{content}</dict>", laws)


@pytest.mark.parametrize(
    ("space", "attribute"),
    [
        *((XSD, name) for name in ["type", "base", "ref", "refer", "itemType", "memberTypes"]),
        (XSD, "substitutionGroup"),
        *(("http://schemas.xmlsoap.org/wsdl/", n) for n in ["type", "element", "message"]),
        ("http://schemas.xmlsoap.org/wsdl/", "binding"),
        ("http://schemas.xmlsoap.org/wsdl/soap/", "message"),
        ("http://www.w3.org/ns/wsdl", "extends"),
    ],
)
def test_qualified_names_compare_by_namespace(space, attribute):
    def document(prefix, uri):
        return f'<v:e xmlns:v="{space}" xmlns:{prefix}="{uri}" {attribute}="{prefix}:Money"/>'

    assert verdict(document("t", "urn:1"), document("u", "urn:1"))
    assert not verdict(document("t", "urn:1"), document("t", "urn:2"))


def union(names, declarations=""):
    return f'<x:union xmlns:x="{XSD}" {declarations} memberTypes="{names}"/>'


def test_lists_and_default_namespaces():
    assert verdict(union("x:int  t:A", 'xmlns:t="urn:1"'), union(" x:int A", 'xmlns="urn:1"'))
    assert not verdict(union("x:int A"), union("x:int A", 'xmlns="urn:1"'))
    assert not verdict(union("x:int ns1:A"), union("x:int x:A"))
    assert verdict(union("##defined", 'xmlns="urn:1"'), union("##defined"))


def test_other_attributes_stay_strings():
    for template in '<e xmlns:t="{}" type="t:A"/>', f'<e xmlns="{XSD}" xmlns:t="{{}}" name="t:A"/>':
        assert verdict(template.format("urn:1"), template.format("urn:2"))


@pytest.mark.filterwarnings("ignore::fslp.UsageWarning")
@pytest.mark.parametrize("content", ["\n <!-- a -->\n", "\n <!-- a -->\n <!-- b -->\n"])
def test_indentation_around_comments_is_indentation(content):
    assert verdict("<r><opts/></r>", f"<r><opts>{content}</opts></r>")
    assert verdict("<r>\n <s/>\n</r>", f"<r>{content}</r>", Laws(ignore="s"))
    assert verdict(f"<r>{content}</r>", f"<r>{content.strip()}</r>", Laws(comments=True))
    assert not verdict("<r/>", f"<r>{content}</r>", Laws(whitespace="exact"))
    preserved = '<r xml:space="preserve">{}</r>'
    assert not verdict(preserved.format(""), preserved.format(content))
    assert not verdict("<r>a</r>", f"<r>a{content}</r>")
