"""The next term of the profile. Like the logarithm that it rests on, this is an argument and no theorem."""

import sympy as sp

from ...core.steps import Derivation
from .logarithm import inverse_rate, sigma
from .sums import OddSum, simplified, summand
from .symbols import J_N, NOTATION, Delta_T, J, N, T, T_mean, Theta, n, positive, x, y

probes = sp.Function("T_b")(y)
LOG_TAN = sp.log(sp.tan(sp.pi * (y + 1) / 4))


def derive_profile(paper: Derivation, logarithm: Derivation) -> Derivation:
    """Derive the term of the profile that follows the paper's.

    Parameters
    ----------
    paper, logarithm
        What `derive` and `derive_logarithm` returned.

    Returns
    -------
    The steps. Their result "coefficient" is that of J ln tan(θ/2).
    """
    d = Derivation(paper.steps | logarithm.steps, notation=NOTATION)
    wave, weight = sp.cos(n * sp.pi * (y + 1) / 2), 4 * J_N / N
    d.assumed(
        "profile.modes",
        probes - T_mean,
        equals=weight * OddSum(wave / sigma),
        reason="The same sum over waves, away from the ends. It gives the temperature that the swap on a bond sees.",
        where="q = nπ/N",
    )
    first, second = inverse_rate(logarithm.results["sigma"])
    leading = simplified(weight * first * wave / (n * sp.pi / N) ** sp.Rational(3, 2))
    factor = J_N * sp.sqrt(N) * Delta_T / J
    papers = factor.xreplace({J: paper.results["flux"]}) * summand(paper.results["theta"])
    d.check("the first term of 1/σ gives the paper's profile", sp.simplify(positive(leading / papers)) - 1)
    d.derived(
        "profile.sum",
        OddSum(wave / n),
        equals=_cosine_sum(),
        reason="This sum is the real part of the Taylor series of a logarithm.",
    )
    of_probes = sp.factor(simplified(weight * second * N / sp.pi)) * d["profile.sum"].right
    d.derived(
        "profile.probes",
        probes - T_mean,
        equals=factor * Theta + of_probes,
        reason="The first term of 1/σ gives the paper's profile, scaled by the chain's own current. "
        "That factor is 1 + O(ln N/√N), which over the paper's sizes looks like the power −1/3.",
        follows=["profile.modes", "logarithm.sigma", "profile.sum", "solution.theta"],
    )
    beside = summand(paper.results["V"]).xreplace({x: 0}) / (wave / n) * J_N / paper.results["flux"]
    of_sites = sp.factor(sp.simplify(simplified(beside))) * d["profile.sum"].right
    d.check("V at x = 0 is a multiple of that sum", of_sites.diff(n))
    d.derived(
        "profile.sites",
        T - probes,
        equals=of_sites,
        reason="A swap sees ⟨(p_i − p_j)²⟩/2 for two neighbours, which is T less εV at x = 0. Here ε is J/𝒥.",
        follows=["correlations.v", "profile.sum"],
    )
    coefficient = sp.factor((of_probes + of_sites) / (J_N * LOG_TAN))
    d.derived(
        "profile.temperature",
        T - T_mean,
        equals=factor * Theta + coefficient * J_N * LOG_TAN,
        reason="The two together. The remainder is only measured, on finite chains: it falls faster than N^(−1/2).",
        follows=["profile.probes", "profile.sites"],
        where="y = (2i − 1)/N − 1",
    )
    own = d.section("profile")
    own.results, own.checks = {"coefficient": coefficient}, d.checks
    return own


def _cosine_sum() -> sp.Expr:
    """Σ zⁿ/n over odd n is artanh z, and on the unit circle (1 + z)/(1 − z) is i/tan(θ/2)."""
    t = sp.Symbol("t", positive=True)
    z = (1 + sp.I * t) / (1 - sp.I * t)  # exp(iθ), for t = tan(θ/2)
    modulus = sp.Abs(sp.cancel((1 + z) / (1 - z)))
    return sp.expand_log(sp.log(modulus) / 2).xreplace({sp.log(t): LOG_TAN})
