"""Finite chains extrapolated to an infinite one, and whether that confirms a derived limit."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ....core.steps.check import Basis, Check, Outcome, outcome_of
from ....errors import printable

_UNCERTAINTIES = 3  # by which a right limit may be off
_CONFIRMING = 0.03  # the uncertainty past which agreement means little, relative to the current or to ΔT
_REFUTING = 0.1  # and that past which the fits are too poor for a disagreement to count


@dataclass(frozen=True)
class LimitCheck(Check):
    """A `predicted` limit beside the one that is `extrapolated` from finite chains, with an `uncertainty`."""

    name: str
    predicted: float
    extrapolated: float
    uncertainty: float

    @property
    def distance(self) -> float:
        """The difference between the two limits, in units of the uncertainty."""
        return abs(self.extrapolated - self.predicted) / self.uncertainty

    @property
    def agrees(self) -> bool:
        """Whether the two are compatible, however large the uncertainty."""
        return self.distance <= _UNCERTAINTIES

    @property
    @abstractmethod
    def decided(self) -> bool:
        """Whether the chains are long enough to tell."""

    @property
    def outcome(self) -> Outcome:
        return outcome_of(self.agrees if self.decided else None)

    @property
    def basis(self) -> Basis:
        return "exact finite system"


@dataclass(frozen=True)
class CurrentCheck(LimitCheck):
    """`scaled` is J N^(z − 1)/ΔT for chains of these `sites`, at these `values` of the parameters.

    With a `crossover`, the longest chain is known to be unlike the limit, so it can refute nothing.
    """

    sites: tuple[int, ...]
    scaled: tuple[float, ...]
    values: Mapping[str, float] = field(default_factory=dict)
    crossover: str | None = None

    @property
    def decided(self) -> bool:
        most = _CONFIRMING if self.agrees else _REFUTING
        return self.uncertainty < most * abs(self.extrapolated) and not self.crossover

    def __str__(self) -> str:
        values = ", ".join(f"{printable(name)} = {value:.4g}" for name, value in self.values.items())
        text = (
            f"the current of {printable(self.name)}: {self.verdict}, chains of up to {self.sites[-1]:,} sites "
            f"extrapolate to {self.extrapolated:.6g} ± {self.uncertainty:.1g}, and the derived constant is "
            f"{self.predicted:.6g}{f' (at {values})' if values else ''}"
        )
        why = f": {self.crossover}" if self.crossover else ""
        return text if self.decided else f"{text}. Chains of that length cannot decide it{why}"


@dataclass(frozen=True)
class ProfileCheck(LimitCheck):
    """(T − T_right)/ΔT at the `place` n/N where the chains confirm it least. They are those of the `current`."""

    place: float
    current: CurrentCheck = field(repr=False)

    @property
    def decided(self) -> bool:
        return self.current.decided and self.uncertainty < _CONFIRMING

    def __str__(self) -> str:
        return (
            f"the profile of {printable(self.name)}: {self.verdict}, at n/N = {self.place:g} the same chains "
            f"extrapolate to {self.extrapolated:.4f} ± {self.uncertainty:.1g}, and the derived value is "
            f"{self.predicted:.4f}. That is the worst of three places"
        )


def extrapolate(sizes: Sequence[int], values: Sequence[float], power: float, *, inverted: bool) -> tuple[float, float]:
    """The limit of a series in N^(−power), perhaps with logarithms, and its uncertainty.

    With `inverted`, the series is that of the values' inverses, as resistances add. Fits of several forms are made,
    to all the chains and to the longer ones, and their median is the limit. The uncertainty is their spread, with
    that of fits to the shorter chains, which shows a limit that is still moving. It is at least a hundredth of the
    distance from the longest chain.
    """
    import numpy as np

    from ....core.numerics.fitting import fitted_coefficients

    x, sign = (np.array(sizes) / sizes[-1]) ** -power, -1 if inverted else 1

    def limits(chains: slice) -> list[float]:
        found = []
        for logarithms, powers in ((1, 2), (1, 3), (2, 2)):
            columns = [x**k for k in range(powers + 1)] + [x**k * np.log(x) for k in range(1, logarithms + 1)]
            fit = fitted_coefficients([column[chains] for column in columns], np.array(values[chains]) ** sign)
            found.append(float(fit[0] ** sign))
        return found

    best = [*limits(slice(None)), *limits(slice(2, None))]
    limit = float(np.median(best))
    spread = max(abs(other - limit) for other in (*best, *limits(slice(-2))))
    return limit, max(spread, abs(values[-1] - limit) / 100, 1e-6 * abs(limit))
