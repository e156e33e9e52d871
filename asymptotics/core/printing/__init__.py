"""Expressions as text and as LaTeX, with derivatives as subscripts.

`layout.py` orders the terms for both printers, which are in `text.py` and `latex.py`.
"""
