"""Whether two inputs are equal, and where they are not."""
