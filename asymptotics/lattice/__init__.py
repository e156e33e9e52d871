"""Lattice equations that are the same at every site, as `dispersion` and `reduce` both need them."""
