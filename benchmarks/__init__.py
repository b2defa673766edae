"""Our figures beside the peers', on any folder of XML and JSON files."""
