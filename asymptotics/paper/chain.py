"""The parameters of a finite chain of the paper's kind."""

import math
from dataclasses import asdict, dataclass
from decimal import Decimal
from numbers import Real

from ..core.arguments import whole_number
from ..core.kinds import Given, Record
from ..errors import InputError

# The solvers form fourth powers of the rates in double precision.
SMALLEST, LARGEST = 1e-30, 1e30


@dataclass(frozen=True)
class Chain:
    """Unit masses on springs between two Langevin baths, with k_B = 1.

    Parameters
    ----------
    sites
        The number of masses N, at least 2.
    omega
        Each spring has stiffness ω².
    gamma
        The rate at which each pair of neighbours swaps momenta.
    lambda_
        The friction of each bath.
    t_left, t_right
        The temperatures of the baths at sites 1 and N.
    ends
        "fixed" ties sites 1 and N to walls; "free" does not.
    pinning
        The frequency ω₀ of an on-site spring.
    flip
        The rate at which each momentum changes sign.

    Raises
    ------
    InputError
        If a number is out of range, or the chain has no unique steady state.

    Examples
    --------
    >>> Chain(100, lambda_=0)
    Traceback (most recent call last):
    asymptotics.errors.InputError: lambda = 0 cuts the chain off from its baths: no unique steady state
    """

    sites: int
    omega: float = 1.0
    gamma: float = 1.0
    lambda_: float = 1.0
    t_left: float = 1.1
    t_right: float = 0.9
    ends: str = "fixed"
    pinning: float = 0.0
    flip: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "sites", whole_number("sites", self.sites, least=2))
        for name in ("omega", "gamma", "lambda_", "t_left", "t_right", "pinning", "flip"):
            object.__setattr__(self, name, _magnitude(name.rstrip("_"), getattr(self, name)))
        if self.lambda_ == 0:
            raise InputError("lambda = 0 cuts the chain off from its baths: no unique steady state")
        if self.omega == 0:
            raise InputError("omega must be positive: without springs there is no chain")
        if self.ends not in ("fixed", "free"):
            raise InputError(f"ends must be 'fixed' or 'free', not {self.ends!r}")

    def to_dict(self) -> Record:
        """List the parameters under the names that files use.

        Returns
        -------
        A dictionary, with "lambda" for `lambda_`.

        Examples
        --------
        >>> Chain(10).to_dict()["lambda"]
        1.0
        """
        return {name.rstrip("_"): value for name, value in asdict(self).items()}

    @property
    def delta_t(self) -> float:
        """ΔT = T₊ − T₋."""
        return self.t_left - self.t_right

    @property
    def mean_t(self) -> float:
        """The mean of the baths' temperatures, (T₊ + T₋)/2."""
        return (self.t_left + self.t_right) / 2

    @property
    def wall(self) -> float:
        """The stiffness of the spring between each end and its wall."""
        return self.omega**2 if self.ends == "fixed" else 0.0

    @property
    def floating(self) -> bool:
        """Whether nothing holds the centre of mass, so that ⟨q_i q_j⟩ grows without bound."""
        return self.ends == "free" and self.pinning == 0


def _magnitude(name: str, value: Given) -> float:
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise InputError(f"{name} must be a real number, not {value!r}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise InputError(f"{name} must be finite, not {number}")
    if number < 0:
        raise InputError(f"{name} must not be negative, not {number}")
    if number and not SMALLEST <= number <= LARGEST:
        raise InputError(f"{name} = {number} is outside the supported range, {SMALLEST:g} to {LARGEST:g}")
    return number
