"""The first open question: ℱ = 0, so that V = Y in closed form."""

from scipy.integrate import quad

from asymptotics import Chain, V, derive, solve, theta
from asymptotics.core.files import print_in_utf8

print_in_utf8()

print(derive().section("correlations"))

area = quad(V, 0, 40, args=(-0.4,), epsabs=1e-12)[0]
print(f"\nThe sum rule at y = −0.4:  Θ = {theta(-0.4):.9f},  −2 ∫ Y dx = {-2 * area:.9f}")

print("\nThe lattice at x = 0.5, y ≈ −0.4, less its equilibrium part:")
print("     N      √N V      √N Y    series")
for N in (400, 1600, 6400, 25600):
    state, gap = solve(Chain(N, t_left=1.5, t_right=0.5)), round(N**0.5 / 2)
    j = round(0.3 * (N - gap))
    y = (2 * j + gap - N) / (N - gap)
    v, stretch = state.entry("V", j + gap, j), state.entry("Y", j + gap, j) + 1 / (N + 1)
    print(f"{N:6}  {v * N**0.5:.5f}  {stretch * N**0.5:.5f}  {V(0.5, y):.5f}")
