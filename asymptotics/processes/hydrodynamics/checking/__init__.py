"""The process itself beside its continuum equation.

`choice.py` picks a profile and parameters for which every term matters. The lattice then follows its exact means if
they close, and is simulated if they do not. Start at `comparison.py`.
"""
