"""The second open question: the corrections are logarithmic. An argument backed by numerics, no theorem."""

import numpy as np

from asymptotics import Chain, corrected_current, current, solve
from asymptotics.core.files import print_in_utf8
from asymptotics.paper.derivation import derive_logarithm
from asymptotics.report import leading_coefficient

print_in_utf8()

argument = derive_logarithm()
print(argument)

sizes = np.round(400 * 2 ** (np.arange(13) / 2)).astype(int)
print("\nThe coefficient of ln N in ΔT/J, from N = 400 to 25,600:")
for omega, gamma in ((2, 1), (1, 0.5**0.5), (1, 1)):
    J = np.array([solve(Chain(N, omega, gamma, gamma, t_left=1, t_right=0)).current for N in sizes])
    leading = current(sizes, omega=omega, gamma=gamma)
    fitted, uncertainty = leading_coefficient(sizes, 1 / J - 1 / leading)
    predicted = float(argument.results["logarithm"].subs({"omega": omega, "gamma": gamma}))
    print(f"  ω = {omega}, γ = {gamma:.3f}:  predicted {predicted:z6.3f}, fitted {fitted:z6.3f} ± {uncertainty:.3f}")

print("\nAt ω = γ = 1:\n     N   exponent of δJ   error of the leading term   of the corrected current")
for k in range(2, len(sizes), 2):
    exponent = np.log2((J - leading)[k - 2] / (J - leading)[k])
    errors = leading[k] / J[k] - 1, corrected_current(sizes[k]) / J[k] - 1
    print(f"{sizes[k]:6}   {exponent:14.3f}   {errors[0]:25.2%}   {errors[1]:24.2%}")
