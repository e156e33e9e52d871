"""`dispersion`: the plane waves of a model, and the parameters for which none of them grows.

The determinant of the symbol gives the branches and the series of the long waves. The test of Schur and Cohn turns
stability into signs of polynomials, which are decided region by region in the parameters. Start at `analysis.py`.
"""
