"""`LatticeModel` and `Process`, the public faces of the package.

They check their arguments, translate between the user's symbols and the engines', and name the file in an error.
The mathematics is in `continuum`, `dispersion`, `reduction` and `processes`.
"""
