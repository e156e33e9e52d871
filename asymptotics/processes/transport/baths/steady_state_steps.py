"""The steady state between baths, as steps."""

from collections.abc import Collection

import sympy as sp

from ....core.algebra.functions import Unspecified
from ....core.printing.text import to_text
from ....core.steps import Derivation
from ....language.names import free_name
from ..law_steps import CONDUCTIVITY
from ..results import where_positive
from .limit import BathProblem, End

_ARGUMENT = "This is a heuristic argument. Long chains confirm it, but it is not proved."
PLACE = ("x", "xi")  # along the chain. The first name that is free is taken, and X is left to the scalings.
_SOLUTIONS = {
    "fourier": "By Fourier's law the profile is linear, whatever the ends.",
    "walls": "Both ends reflect everything, so the images are those of a cosine series. The sum is over the odd "
    "numbers.",
    "absorbing": "With no reflection this is Carleman's equation, whose solution is an incomplete beta function.",
    "leftward": "This is Abel's equation. The profile is a power of the distance from the end that the waves leave.",
    "rightward": "This is Abel's equation. The profile is a power of the distance from the end that the waves leave.",
}


class _Symbols:
    """Under names that the model has not declared."""

    def __init__(self, taken: Collection[str], length: sp.Symbol) -> None:
        def symbol(*names: str) -> sp.Symbol:
            return sp.Symbol(free_name(names, taken))

        self.length, self.capacity, self.current = length, symbol("c", "c_v"), symbol("J", "j")
        self.x, self.s, self.m = symbol(*PLACE), symbol("s", "u", "zeta"), symbol("m", "l", "j")
        self.left, self.right, self.difference = symbol("R_L", "r_L"), symbol("R_R", "r_R"), symbol("ΔT", "δT")
        self.conductivity = symbol(*CONDUCTIVITY)
        self.profile = Unspecified.of(free_name(["Theta", "theta"], taken), (0,))
        self.slope = Unspecified.of(self.profile.label, (1,))


def add_steady_state(
    d: Derivation,
    problem: BathProblem,
    current: sp.Expr,
    middle: float | None,
    *,
    taken: Collection[str],
    length: sp.Symbol,
) -> None:
    """`current` is the constant of J N^(z − 1)/ΔT, and `middle` the profile at x = ½ if it is found numerically."""
    names, stem, z = _Symbols(taken, length), f"steady.{problem.name}", sp.Rational(problem.exponent)
    d.defined(
        f"{stem}.difference",
        names.difference,
        equals=problem.temperatures[0] - problem.temperatures[1],
        reason=f"The baths' temperatures differ by this. Between them the place is {names.x} = n/{length}, and there "
        f"the temperature lies the share {names.profile.label}({names.x}) of it above the right bath's.",
    )
    d.derived(
        f"{stem}.capacity",
        names.capacity,
        equals=problem.capacity,
        reason=f"The heat capacity of a site. In equilibrium, each variable holds as much {problem.name} as one "
        "that a bath acts on.",
        follows=["generator.baths", f"conserved.{problem.name}"],
    )
    for side, end in problem.ends.items():
        sources = [step.id for step in d.section(f"averages.{side}") if step.left.expr.args[0].is_Indexed]
        symbol = names.left if side == "left" else names.right
        d.derived(f"{stem}.{side}", symbol, equals=end.reflectance, reason=_why(side, end), follows=sources)
    scaled = names.current * length ** (z - 1) / names.difference
    d.assumed(
        f"{stem}.equation",
        scaled,
        equals=names.capacity * problem.strength * _flux(problem, names),
        reason=f"{_picture(problem)} {_ARGUMENT}",
        follows=[f"transport.{problem.name}", *(step.id for step in d.section(stem))],
        where=f"every {names.x} between 0 and 1",
    )
    _solution(d, problem, names, middle)
    _current(d, problem, names, current, is_number=middle is not None)


def _current(d: Derivation, problem: BathProblem, names: _Symbols, current: sp.Expr, *, is_number: bool) -> None:
    stem, z, length = f"steady.{problem.name}", sp.Rational(problem.exponent), names.length
    how = (
        "The solution for the profile fixes the constant."
        if problem.shape_factor is not None
        else (
            "The constant comes from solving the equation numerically, to 1e-7."
            if is_number
            else "The last factor depends only on the two reflectances. With values for them it is found numerically."
        )
    )
    d.derived(
        f"{stem}.current",
        names.current * length ** (z - 1) / names.difference,
        equals=current,
        reason=f"The current {names.current} through a chain of {length} sites. {how}",
        follows=[f"{stem}.equation"],
        where=f"{length} → ∞{where_positive(problem.assumed_positive)}",
    )
    d.derived(
        f"{stem}.conductivity",
        names.conductivity,
        equals=current * length ** (2 - z),
        reason=f"The conductivity is the current times {length}, over the difference of the temperatures.",
        follows=[f"{stem}.current"],
        where=f"{length} → ∞{where_positive(problem.assumed_positive)}",
    )
    d.results[f"{problem.name}.steady_current"] = current


def _why(side: str, end: End) -> str:
    share = f"The share of a long wave's energy that the {side} end gives back."
    if end.sound is None:
        return f"{share} It is found numerically, to 20 digits, from the equations for the means there."
    if end.sound.friction is None:
        return f"{share} A uniform shift meets a force there, so the end is a node of the wave."
    return (
        f"{share} The end is free, so its friction, {to_text(end.sound.friction)}, balances the stress of a sound "
        f"wave of speed {to_text(end.sound.speed)}."
    )


def _picture(problem: BathProblem) -> str:
    if problem.case == "fourier":
        return "Each part of the chain is near equilibrium, and the current is the same everywhere."
    if problem.case in ("leftward", "rightward"):
        return f"Long waves carry the heat, and they run only to the {problem.case.removesuffix('ward')}."
    return (
        "Long waves carry the heat in straight lines until they decay. Each reflection multiplies a path by the "
        "reflectance, and turns its current round."
    )


def _flux(problem: BathProblem, names: _Symbols) -> sp.Expr:
    """Return the heat flux, divided by the heat capacity c and the coefficient C."""
    x, s, m, power = names.x, names.s, names.m, sp.Rational(problem.exponent) - 1
    if problem.case == "fourier":
        return -names.slope(x)
    if problem.case in ("leftward", "rightward"):
        distance, limits = (s - x, (x, 1)) if problem.case == "leftward" else (x - s, (0, x))
        return -sp.Integral(names.slope(s) / distance**power, (s, *limits)) / sp.gamma(1 - power)
    left, right = names.left, names.right
    direct = (2 * m + 2 + x - s) ** -power + (2 * m + 2 - x + s) ** -power
    mirrored = left / (2 * m + x + s) ** power + right / (2 * m + 2 - x - s) ** power
    images = sp.Sum((left * right) ** m * (left * right * direct - mirrored), (m, 0, sp.oo))
    kernel = sp.Abs(x - s) ** -power + images
    return -sp.Integral(kernel * names.slope(s), (s, 0, 1)) / (2 * sp.gamma(1 - power) * sp.sin(sp.pi * power / 2))


def _solution(d: Derivation, problem: BathProblem, names: _Symbols, middle: float | None) -> None:
    stem, x, s, z = f"steady.{problem.name}", names.x, names.s, sp.Rational(problem.exponent)
    if problem.case == "general":
        if middle is not None:
            reason = "The profile has no closed form, and is found numerically. This is its value in the middle."
            value = sp.Float(middle, 7)
            d.derived(
                f"{stem}.profile", names.profile(sp.S.Half), equals=value, reason=reason, follows=[f"{stem}.equation"]
            )
        return
    odd = 2 * names.m + 1
    profiles = {
        "fourier": 1 - x,
        "leftward": (1 - x) ** (z - 1),
        "rightward": 1 - x ** (z - 1),
        "absorbing": sp.Integral((s * (1 - s)) ** (z / 2 - 1), (s, x, 1)) * sp.gamma(z) / sp.gamma(z / 2) ** 2,
        "walls": sp.S.Half
        + sp.Sum(sp.cos(odd * sp.pi * x) / odd**z, (names.m, 0, sp.oo)) * 2 ** (z - 1) / (2**z - 1) / sp.zeta(z),
    }
    profile = profiles[problem.case]
    d.derived(
        f"{stem}.profile",
        names.profile(x),
        equals=profile,
        reason=f"The profile. {_SOLUTIONS[problem.case]}",
        follows=[f"{stem}.equation"],
        where=where_positive(problem.open_signs).removeprefix(", "),
    )
