"""Checks of a reduction: by substitution, against a file's expectations, and against the lattice itself."""
