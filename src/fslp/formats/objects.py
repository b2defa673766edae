"""The former home of `to_python`."""

from fslp.formats.tags import to_python as parsed

__all__ = ["parsed"]
