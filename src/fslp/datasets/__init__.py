"""Many files as one multiset of records, on local cores or on a Dask cluster."""
