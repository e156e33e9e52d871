"""The stationary means and second moments of a finite chain.

`chain.py` sets up the equations. `direct.py` solves them by sparse LU, and `long.py` by an iteration on the band of the
covariance. Each step of that is a recursive Green's function sweep (`resolvent.py`, `green.py`, `blocks.py`), at
frequencies that `poles.py` chooses from the `spectrum.py`. `bulk.py` and `energy.py` have its preconditioners. Start at
`solver.py`.
"""
