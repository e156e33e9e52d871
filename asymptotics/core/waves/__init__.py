"""Plane waves of linear equations, and the one test of whether such a wave grows.

`symbol.py` has what the equations do to a wave. `growth.py` is the test: it searches the zone in floats, proves what
it finds in ball arithmetic, and asks the exact test of Schur and Cohn about the rest. Start there.
"""
