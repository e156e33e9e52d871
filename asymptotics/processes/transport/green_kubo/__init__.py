"""The correlation of the total current of a linear process, on a lattice of any dimension.

It is the response of `response.py` at q = 0, with the variable s of a Laplace transform. `correlation.py` sets that up,
and is the place to start. `tail.py` expands it at long times, `diffusivity.py` makes a law of transport of it, and
`zone.py` and `torus.py` give it in numbers, by two routes.
"""
