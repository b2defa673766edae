"""Making the small archives of tests take the routes of large ones."""

from unittest.mock import patch

from fslp.queries.streaming import archives


def few_events_per_table(random):
    """Return a context in which a query may divide each block among several tables."""
    return patch.object(archives, "_EVENTS_PER_TABLE", random.choice([1, 4, 15, 1 << 17]))
