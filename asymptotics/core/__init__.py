"""What every part of the package shares. Nothing here knows a model file.

`algebra`, `taylor` and `printing` work on expressions, and `numerics` on numbers. `waves` has the symbol of linear
equations and the test of growth. `steps` has the derivations and the checks that results are told in. `sweeps`
solves a grid of points into a file.
"""
