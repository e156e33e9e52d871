"""Finite chains, solved with nothing from the derivation, approach its result."""

import sympy as sp

from asymptotics import Chain, current, solve, theta
from asymptotics.continuum import to_text
from asymptotics.core.files import print_in_utf8
from asymptotics.paper.solvers.exact import solve_exact

print_in_utf8()

omega, gamma, lambda_ = sp.symbols("omega gamma lambda")
two = solve_exact(2, omega=omega, gamma=gamma, lambda_=lambda_, t_left=1, t_right=0)
print("Two sites, exactly:  J/ΔT =", to_text(two.current))

print("\n     N    J√N/ΔT    Θ at y = −0.6")
for N in (25, 50, 100, 200):
    state = solve(Chain(N, t_left=1.5, t_right=0.5), method="sparse")
    print(f"{N:6}    {state.current * N**0.5:.5f}   {state.temperature[N // 5 - 1] - 1:.5f}")
print(f"     ∞    {current(1):.5f}   {theta(-0.6):.5f}")
