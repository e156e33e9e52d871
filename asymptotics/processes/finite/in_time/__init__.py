"""The means and the second moments of a finite chain in time.

Together they obey one linear equation. `krylov.py` applies its exponential, `start.py` builds the initial state, and
`evolution.py` joins the two and is the place to start.
"""
