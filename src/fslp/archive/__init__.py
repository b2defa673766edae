"""The .fslp format, which docs/specifications/format.md specifies."""

MAGIC = b"\x89FSLP"  # starts every archive
