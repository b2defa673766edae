"""Where nodes stand in the bytes of each format, and how a new node is written there."""
