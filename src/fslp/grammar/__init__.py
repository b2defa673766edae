"""Forest straight-line programs, and the constructions of the paper on them."""
