"""The extension modules: loops that run once per byte or node. Sources are in src/native."""
