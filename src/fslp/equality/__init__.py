"""When two forests are equal: laws, canonical forms, fingerprints and recompression."""
