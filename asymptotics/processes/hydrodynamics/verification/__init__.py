"""Checks of the hydrodynamics, by routes that read the rules afresh.

`master_equation.py` lists all the states of a small lattice. `rings.py` and `open_chains.py` compare the measure, the
flux, D and the cumulants with it, and `waves.py` compares D and the velocities with kinetic Monte Carlo. Start at
`all_checks.py`.
"""
