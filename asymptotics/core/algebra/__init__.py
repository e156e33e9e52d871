"""Exact algebra that is fast enough for long series, and knows no lattice.

Series have their own sparse polynomials (`polynomials.py`, `truncated.py`). Whatever needs a greatest common divisor
goes to FLINT (`rational.py`), and `field.py` adds the relations among roots, exponentials and sines, so that zero is
recognised exactly. `sampling.py` chooses values for symbols, and `work.py` bounds the effort. Start at `field.py`.
"""
