"""Reading and writing `.slp` text."""
