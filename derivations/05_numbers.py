"""The closed forms as numbers."""

import sympy as sp

from asymptotics import constant, derive, theta
from asymptotics.core.files import print_in_utf8

print_in_utf8()

for name in ("zeta", "odd-sum", "current", "cusp"):
    print(f"{name:8}", constant(name, digits=40))

flux = derive().results["flux"].subs(dict.fromkeys(sp.symbols("omega gamma Delta_T"), 1))
print("\nThe derived 𝒥, evaluated by SymPy:\n        ", flux.evalf(40))

print("\nThe profile, from the cusp to the middle:")
for y in ("-1", "-0.999999", "-0.9", "-0.5", "-0.1", "0"):
    print(f"  Θ({y}) =", theta(y, digits=25))
