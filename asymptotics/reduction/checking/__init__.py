"""Checks of a reduction.

`substitution.py` puts the result into the lattice equations at high precision, and `amplification.py` turns the
residual into an error. `convergence.py` integrates the lattice beside the amplitude equations.
"""
