"""Finding and visiting the nodes of a forest without expanding it."""
