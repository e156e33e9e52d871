"""The scalings, the closed equation and the law of transport of a linear process on a chain.

Correlations are taken at the wavenumbers k + q/2 and −k + q/2: q is that of the temperature, along the diagonal,
and k runs across it. The symbols `Z` and `Y` stand for exp(ik) and exp(iq/2).

A jump changes the correlations only near the diagonal, by an amount that depends on a few moments there. Each such
moment is called a probe. `response.py` finds the correlations that the probes drive, and what the probes then read.
Asking that the two agree gives the decay rate K(q) of a temperature wave, which `law.py` expands for small q. Start
with those two. `quadrature.py` and `decay.py` find K(q) in numbers, and `baths/` goes on to the steady state.
"""
