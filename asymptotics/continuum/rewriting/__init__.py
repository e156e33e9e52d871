"""Other forms of an expansion: modified equations, and divergences."""
