"""A chain between reservoirs, from its stationary measure.

`ends.py` finds the densities that the ends hold, by the proofs in `half_line.py`. Between them, `additivity.py` gives
the profile and the cumulants of the current of a diffusive gas, and `extremal.py` the phase of a driven one.
"""
