"""The next term of the profile, and where the paper's N^(−1/3) comes from. An argument backed by numerics."""

import numpy as np

from asymptotics import Chain, corrected_temperature, derive, solve, temperature
from asymptotics.core.files import print_in_utf8
from asymptotics.paper.derivation import derive_logarithm, derive_profile

print_in_utf8()

print(derive_profile(derive(), derive_logarithm()))

print("\nThe largest error for |y| < 0.8, at ω = γ = λ = ΔT = 1:\n     N   the paper's profile   corrected")
for sites in (400, 1600, 6400):
    state = solve(Chain(sites, t_left=1, t_right=0))
    y = (2 * np.arange(sites) + 1) / sites - 1
    papers = temperature(y, t_left=1, t_right=0)
    corrected = corrected_temperature(sites, t_left=1, t_right=0, current=state.current)
    errors = [np.abs(profile - state.temperature)[np.abs(y) < 0.8].max() for profile in (papers, corrected)]
    print(f"{sites:6}   {errors[0]:19.1e}   {errors[1]:9.1e}")
