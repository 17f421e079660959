"""Flip rules f(x|k), and their averages over independently active links."""
