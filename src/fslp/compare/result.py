"""The result of a comparison."""

from fslp.compare.changes import Diff

__all__ = ["Diff"]
