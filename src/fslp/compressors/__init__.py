"""Ways to find a small grammar for a forest."""
