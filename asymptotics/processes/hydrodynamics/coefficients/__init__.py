"""The coefficients of the hydrodynamic equations, as averages in the stationary measure.

`euler.py` has the mean currents and `modes.py` the waves that they carry. Where the currents have no mean,
`gradient.py` gives the exact diffusion coefficient of a gradient process, and `bounds.py` encloses that of any other
reversible one. `slow.py` adds a weak bias and slow reactions.
"""
