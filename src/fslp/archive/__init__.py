"""The .fslp format, which docs/specifications/format.md specifies."""
