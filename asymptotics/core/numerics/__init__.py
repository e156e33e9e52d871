"""Numerical tools that need no SymPy.

`digits.py` and `ball_precision.py` work to a given number of digits. `compiled.py` and `intrinsics.py` are all that
touches Numba's internals. `quadrature.py` has the rule over frequencies that both solvers of long chains use.
"""
