"""Long chains: the steady state as a resistor network between the chain's dashpots.

Each dashpot (a bath, a swapping bond, a flipping site) acts as a probe at its own temperature θ, which
settles so that no inner probe takes in net energy. The conductances are integrals over frequency.
`poles` and `quadrature` choose the frequencies, `ladder` applies the network in O(N) for each, `coarse`
guesses θ, and `solver` finishes it by conjugate gradients.
"""

from .solver import solve_network

__all__ = ["solve_network"]
