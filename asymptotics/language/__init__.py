"""Model files and expressions, from text or from SymPy. One grammar serves every kind of file."""
