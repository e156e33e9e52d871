"""Free ends, where the current and the profile depend on the baths' friction. An argument backed by numerics."""

from asymptotics import Chain, current, solve
from asymptotics.core.files import print_in_utf8
from asymptotics.paper.derivation import derive_free_ends, derive_logarithm

print_in_utf8()

print(derive_free_ends(derive_logarithm()))

print("\nJ√N at ω = γ = ΔT = 1:\n     λ   N = 400   N = 3,600   the integral equation")
for friction in (1, 3, 6.5):
    chains = [solve(Chain(n**2, lambda_=friction, t_left=1, t_right=0, ends="free")).current * n for n in (20, 60)]
    print(f"{friction:6}   {chains[0]:7.4f}   {chains[1]:9.4f}   {current(1, ends='free', lambda_=friction):21.8f}")
print(f"As λ → ∞ it gives {current(1, ends='free', lambda_=1e15):.8f}, and the paper's constant is {current(1):.8f}.")
