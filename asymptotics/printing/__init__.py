"""Expressions as text, as model-file source and as LaTeX."""
