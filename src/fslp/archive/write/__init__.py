"""The writer. Its choices are no part of the format, so they are free to change."""
