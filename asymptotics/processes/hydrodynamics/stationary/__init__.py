"""The stationary measures of a process: guessed from small cases, and then proved.

A measure μ is stationary if the local function (inflow − outflow)/μ is a difference h − (h shifted). There is one
such measure for each value of the conserved densities. `bulk.py` says which rules and densities count, and
`measure.py` what every family of measures can do. The three families are in `finite.py` (finitely many states on a
site), `counts.py` (unbounded counts) and `real.py` (real variables). `state.py` picks one measure of a family.
"""
