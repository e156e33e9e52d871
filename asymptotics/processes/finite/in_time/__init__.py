"""The means and the second moments of a finite chain in time.

Together they obey one linear equation. `uniformisation.py` and `krylov.py` apply its exponential, `start.py` builds the
initial state, and `evolution.py` joins them and is the place to start.
"""
