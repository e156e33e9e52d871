"""The reduction itself. At each order, the residual of the lattice equations is removed harmonic by harmonic.

Start at `solver.py`.
"""
