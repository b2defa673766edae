"""Compare, shrink and search huge trees, ignoring order wherever it does not matter."""
