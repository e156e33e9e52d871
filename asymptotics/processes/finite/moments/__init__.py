"""The stationary means and second moments of a finite chain.

`chain.py` sets up the equations. `direct.py` solves them by sparse LU, and `long.py` by an iteration on the band of the
covariance, each step of which is a recursive Green's function sweep. Start at `solver.py`.
"""
