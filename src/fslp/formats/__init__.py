"""The formats that fslp reads: one module for each, and the table that lists them."""
