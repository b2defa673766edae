"""The .fslp format, which docs/format.md specifies."""
