"""What equality and order of grammars rest on: brackets, fingerprints and recompression."""
