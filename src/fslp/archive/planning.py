"""The former name of `stream_planner`."""

from fslp.archive.stream_planner import Effort

__all__ = ["Effort"]
