"""Checks of the limit between baths against finite chains, at typical values of the parameters that are left."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp

from ..algebra.numeric import Point
from ..common.progress import Progress, silent
from ..errors import AsymptoticsError, printable
from ..language.rules import Rules
from ..printing.text import to_text
from ..processes.analysis import Analysis
from ..processes.averages import end_sites, reach
from ..processes.baths.limit import BathProblem
from ..processes.transport.modes import typical_point
from .finite_chain import solve_chain
from .steady_state import current_at

_DECISIVE = 0.03  # the relative uncertainty of an extrapolation, past which it decides nothing
_WORK = 60_000  # sites × the cube of a block's size, per step of its reach, of the longest chain
_CHAINS = 9  # each √2 times as long as the one before


@dataclass(frozen=True)
class CurrentCheck:
    """`scaled` is J N^(z − 1)/ΔT for chains of these `sites`, and `extrapolated` its limit, with an `uncertainty`."""

    name: str
    predicted: float
    extrapolated: float
    uncertainty: float
    sites: tuple[int, ...]
    scaled: tuple[float, ...]

    @property
    def decided(self) -> bool:
        """Whether the chains are long enough to tell."""
        return self.uncertainty < _DECISIVE * abs(self.extrapolated)

    @property
    def passed(self) -> bool:
        """False only if the chains contradict the constant."""
        return not self.decided or abs(self.extrapolated - self.predicted) <= 3 * self.uncertainty

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        verdict = "UNDECIDED" if not self.decided else "verified" if self.passed else "NOT VERIFIED"
        short = "" if self.decided else ". Chains of that length cannot decide it"
        return (
            f"the current of {printable(self.name)}: {verdict}, chains of up to {self.sites[-1]:,} sites "
            f"extrapolate to {self.extrapolated:.6g} ± {self.uncertainty:.1g}, and the derived constant is "
            f"{self.predicted:.6g}{short}"
        )


def with_temperatures(analysis: Analysis, left: str, right: str) -> Analysis:
    """The same process, with all the baths of each end at one temperature."""
    rules = analysis.rules
    wanted = {name: left if rules.end_of(bath.on) == "left" else right for name, bath in rules.baths.items()}
    baths = {name: {**table, "temperature": wanted[name]} for name, table in rules.tables.baths.items()}
    return Analysis(Rules(replace(rules.tables, baths=baths), rules.positive))


def values_at(analysis: Analysis, point: Point) -> dict[sp.Expr, sp.Expr]:
    """For `solve_chain`. The length N is not among them."""
    symbols = (*analysis.rules.parameters, *(s for s in analysis.rules.smallness.scaled if s.name != "N"))
    return {symbol: sp.Rational(float(point(symbol))) for symbol in symbols}


def equilibrium_warnings(analysis: Analysis) -> Iterator[str]:
    """Whether baths at one temperature would drive a current, as a short chain shows."""
    rules = analysis.rules
    if not (analysis.on_chain and len(rules.baths) > 1):
        return
    with suppress(AsymptoticsError):  # then there is no steady state to warn about, and `solve` says why
        point = typical_point(
            analysis.tables, positive=[bath.friction for bath in rules.baths.values() if bath.friction != 0]
        )
        sites = len(end_sites(rules)) + 2 * reach(rules) + 2
        sites += max(abs(int(site.as_coeff_Add()[0])) for _, site in end_sites(rules)) * 2
        state = solve_chain(with_temperatures(analysis, "1", "1"), sites, values_at(analysis, point), method="sparse")
        excess = {}
        for bath in (bath for bath in rules.baths.values() if bath.friction != 0):
            square = state.moments[bath.on.base.name][int(bath.on.indices[0].xreplace({rules.last: sites})) - 1]
            excess[bath] = square / float(point(bath.mass).real) - 1
        hottest, coldest = (choose(excess, key=excess.__getitem__) for choose in (max, min))
        if excess[hottest] > 1e-8 and excess[coldest] < -1e-8:
            yield (
                f"even at one temperature, the baths would drive a current from {to_text(coldest.on)} to "
                f"{to_text(hottest.on)}. A bath keeps <p^2> at mass × temperature, so give each the `mass` of its "
                "variable, and let the rules at the ends conserve the energy."
            )
        elif analysis.quadratic and max(map(abs, excess.values())) > 1e-8:
            yield (
                "even at one temperature, the baths would drive a current, because the rules at the ends do not "
                "keep the chain in equilibrium with them."
            )


def check_current(analysis: Analysis, problem: BathProblem, progress: Progress = silent) -> CurrentCheck:
    """Solve chains of several lengths, and extrapolate them."""
    law = analysis.transport(problem.name)
    point, heated = analysis.point_where(law), with_temperatures(analysis, "1", "0")
    longest = _WORK // (len(analysis.rules.species) ** 3 * max(2, reach(analysis.rules)) ** 2)
    longest = min(6_400, max(200, longest))
    sizes = [2 * round(longest / 2 ** (k / 2) / 2) for k in reversed(range(_CHAINS))]
    scaled = []
    for count, sites in enumerate(sizes):
        progress("solving finite chains", count / len(sizes))
        state = solve_chain(heated, sites, values_at(analysis, point), method="long" if sites > 60 else "auto")
        scaled.append(state.currents[problem.name] * sites ** float(problem.exponent - 1))
    power = min(1.0, float(law.scalings.across)) if law.scalings and problem.exponent < 2 else 1.0
    limit, uncertainty = extrapolate(sizes, scaled, power)
    predicted = float(current_at(problem, point.with_bits(80)))
    return CurrentCheck(problem.name, predicted, limit, uncertainty, tuple(sizes), tuple(scaled))


def extrapolate(sizes: Sequence[int], values: Sequence[float], power: float) -> tuple[float, float]:
    """The limit of values whose inverses are series in N^(−power), perhaps with logarithms, and its uncertainty.

    Fits of several forms are made, to all the chains and to the longer ones. The uncertainty is their spread,
    and at least a hundredth of the distance from the longest chain.
    """
    import numpy as np

    x, resistances, limits = (np.array(sizes) / sizes[-1]) ** -power, 1 / np.array(values), []
    for logarithms, powers in ((1, 2), (1, 3), (2, 2)):
        columns = [x**k for k in range(powers + 1)] + [x**k * np.log(x) for k in range(1, logarithms + 1)]
        for start in (0, 2):
            limits.append(1 / np.linalg.lstsq(np.array(columns).T[start:], resistances[start:], rcond=None)[0][0])
    limit = float(np.median(limits))
    spread = float(np.abs(np.array(limits) - limit).max())
    return limit, max(spread, abs(values[-1] - limit) / 100, 1e-6 * abs(limit))
