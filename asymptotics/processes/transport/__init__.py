"""The scalings, the closed equation and the law of transport of a linear process on a chain.

Correlations are taken at the wavenumbers k + q/2 and −k + q/2: q is that of the temperature, along the diagonal,
and k runs across it. The symbols `Z` and `Y` stand for exp(ik) and exp(iq/2).
"""
