"""The temperature in time, in the limit of a long chain.

The flux of `baths/` and the conservation of energy give a fractional heat equation. `galerkin.py` solves it between
baths, and `levy.py` on the line. `results.py` has its rates of relaxation, and is the place to start.
"""
