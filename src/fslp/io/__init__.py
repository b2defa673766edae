"""Bytes in and out: opening inputs, gzip and the like, encodings, and atomic output."""
