"""Documents: their formats, their encodings and the archive."""
