"""The Taylor engine, which expands an expression from its leaves up in series that carry their remainders.

Start at `expander.py`. `assumptions.py` records what an expansion takes to be non-zero or off a branch cut.
"""
