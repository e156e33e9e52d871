"""`derive FILE`: from the rules of a stochastic process to its continuum limit.

The generator gives the conservation laws and the equations for the averages. A linear process goes on to `transport`,
and any process with amplitudes to `hydrodynamics`. `finite` solves and simulates finite lattices, which check both.
Start at `stages.py`.
"""
