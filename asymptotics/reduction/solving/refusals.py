"""Why a reduction stops, and what to change."""

import json
from collections.abc import Iterable, Sequence

import sympy as sp

from ...algebra.functions import conjugate_name
from ...algebra.truncated import Order
from ...errors import ExpansionError
from ...language.keys import ModelError, under
from ...lattice.equations import Tap
from ...printing.text import to_source
from ..problem.carriers import check_frequency
from ..problem.harmonics import Harmonic
from ..problem.named_roots import factors, listed
from ..problem.problem import Problem
from ..problem.smith_form import SPEED
from .mean_flow import Unknown
from .singular_harmonics import Delay

LOGARITHM = "an infinite sum brings in log(abs(k)), and so the logarithm of the small parameter"


class Obstruction(ExpansionError):
    """The residual at the order `failed` cannot be removed. The fields' rates of change are right below `sound`."""

    def __init__(self, reason: str, *, sound: Order, failed: Order) -> None:
        super().__init__(reason)
        self.sound, self.failed = sound, failed


def unbalanced(problem: Problem, name: str, level: Order | None) -> ModelError:
    """`level` is the order at which the amplitude is forced, if that is known."""
    name, order = _declared(problem, name), problem.amplitudes[name].order
    why = "the corrections at one order never end" if level is None else f"{name} would change as fast as the lattice"
    advice = "Raise it, so that the non-linear terms are small"
    if level is not None and order > 0:
        advice = f"It is forced at order {level}: lower its order below that, or raise that of what forces it"
    return ModelError(
        ("amplitudes", name, "order"), f"at order {order} the expansion does not balance: {why}. {advice}."
    )


def not_carried(problem: Problem, name: str) -> ModelError:
    """The definitions of the amplitudes cannot all hold. The likeliest cause is a wrong frequency."""
    name = _declared(problem, name)
    with under("amplitudes", name, "frequency"):
        check_frequency(problem.linear, problem.amplitudes[name], problem.jets.carriers[name])
    others = [other for other in problem.model.uniform if other != name]
    others = [other for other in others if problem.jets.carriers[other] is problem.jets.carriers[name]]
    apart = f" and leaves {', '.join(others)} at rest" if others else ""
    return ModelError(
        ("amplitudes", name, "of"),
        f"no free wave of this wavenumber and frequency moves it{apart}. "
        "Name another field, or drop an amplitude: what is slaved is found.",
    )


def wrong_velocity(problem: Problem, names: Iterable[str]) -> ModelError:
    """A stated velocity is not the branch's in every direction."""
    name = next(name for name in names if problem.amplitudes[name].velocity is not None)
    return ModelError(
        ("amplitudes", _declared(problem, name), "velocity"),
        "the amplitude does not travel so. Leave the velocity out: only one branch is left here.",
    )


def resonance(
    problem: Problem, harmonic: Harmonic, order: Order, free: Sequence[Unknown], delay: Delay
) -> ExpansionError:
    """A free wave with no amplitude is forced."""
    lattice, own = problem.lattice, [name for name, h in problem.jets.carriers.items() if h is harmonic]
    own = [name for name in own if name in problem.amplitudes]
    if not any(tap.shifts[lattice.time] or tap.orders[lattice.time] for tap in _linear_taps(problem)):
        return ExpansionError(
            "the derivative in time vanishes with the small parameter, next to the other terms. "
            "Write the equations in the lattice's own time; the slow time is found."
        )
    fields = [name for kind, name in free if kind == "field"] or lattice.fields
    rates = harmonic.rates
    if fields[0].startswith("conj("):
        fields, rates = [conjugate_name(fields[0])], {variable: -rate for variable, rate in rates.items()}
    wavenumber = [to_source(rates[variable]) for variable in lattice.space]
    site = ", ".join(map(str, problem.model.indices or problem.model.continuous))
    entry = f"{fields[0]}[{site}]" if problem.model.indices else f"{fields[0]}({site})"
    keys = [f'of = "{entry}"', f"wavenumber = {json.dumps(wavenumber[0] if len(wavenumber) == 1 else wavenumber)}"]
    keys.append(f'frequency = "{to_source(-rates[lattice.time])}"')
    message = (
        f"resonance: {harmonic} is forced at order {order}, and a free wave of it has no amplitude. "
        f"Declare one, with {', '.join(keys)}."
    )
    several = sum(len(c) - 1 for c in factors(problem.field, delay.speeds, SPEED)) > 1
    if own and several and all(problem.amplitudes[name].velocity is None for name in own):
        speeds = (
            f": {listed(problem.field, delay.speeds, SPEED, sp.Symbol('velocity'))}" if len(problem.axes) == 1 else ""
        )
        message += f" Or, since several branches meet here, pick one by giving {own[0]} a velocity{speeds}."
    elif delay.locked:
        message += " That wave keeps pace with an amplitude, so it cannot be slaved."
    return ExpansionError(message)


def not_local(problem: Problem, harmonic: Harmonic, declared: bool) -> str:
    """The reason, for an `Obstruction`."""
    advice = "Give every branch that meets there an amplitude" if declared else "Give it an amplitude"
    return (
        f"the next order is non-local: {harmonic} would hold an integral over space. {advice}; or, if only differences "
        "of a field matter, write the model in those"
    )


def _linear_taps(problem: Problem) -> list[Tap]:
    rows = (slopes for row, slopes in problem.linear.slopes.items() if row[0] == "equations")
    return [problem.lattice.taps[entry] for slopes in rows for entry in slopes]


def _declared(problem: Problem, name: str) -> str:
    return name if name in problem.model.uniform else conjugate_name(name)
