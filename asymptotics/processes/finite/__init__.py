"""A process on a finite lattice.

If its first and second moments close, `moments` solves for their steady state, with the tables that
`steady_chain.py` makes. Any process of jumps can be simulated by `monte_carlo`.
"""
