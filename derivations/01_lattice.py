"""From the model to the lattice: apply the generator to products of two coordinates."""

import sympy as sp

from asymptotics import derive
from asymptotics.continuum import to_text
from asymptotics.core.files import print_in_utf8
from asymptotics.paper.derivation import Generator

print_in_utf8()

L = Generator()
p, i = sp.IndexedBase("p"), sp.Symbol("i")

print("One momentum feels two springs and two swaps:")
print("      L p[i] =", to_text(L(p[i])), end="\n\n")

# The averages of L(q q), L(q p) and L(p p) vanish in the steady state.
print(derive(L).section("lattice"))
