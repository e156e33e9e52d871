"""Lattice equations as shifts and derivatives of fields, which `dispersion` and `reduction` both start from.

`equations.py` finds the time and linearises the equations, and `symbol.py` applies them to a plane wave.
"""
