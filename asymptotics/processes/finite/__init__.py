"""A process on a finite lattice.

If its first and second moments close, `moments` solves for their steady state, and `in_time` follows them.
`steady_chain.py` and `evolving_chain.py` call those with the floats that `numbers.py` makes, and `sweeps.py` lays out
a grid of such chains. Any process of jumps can be simulated by `monte_carlo`.
"""
