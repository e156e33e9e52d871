"""A finished solve as SymPy expressions, as steps and as lines for a terminal."""
