"""The readers of every released format version. What they accept can never be narrowed."""
