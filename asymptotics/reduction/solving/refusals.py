"""Why a reduction stops, and what to change."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ...core.algebra.functions import conjugate_name
from ...core.algebra.truncated import Order
from ...core.printing.text import to_source
from ...errors import ExpansionError
from ...language.keys import ModelError, under
from ...lattice.equations import StencilTerm
from ..problem.carriers import check_frequency
from ..problem.harmonics import Harmonic
from ..problem.problem import Problem
from .mean_flow import Unknown
from .singular_harmonics import FreeWaves

LOGARITHM = "an infinite sum brings in log(abs(k)), and so the logarithm of the small parameter"


@dataclass(frozen=True)
class ForcedWave:
    """A singular harmonic that is forced at this `order`, with the unknowns that its symbol leaves `free`."""

    harmonic: Harmonic
    order: Order
    order_loss: Order
    free: Sequence[Unknown]
    waves: FreeWaves


class Obstruction(ExpansionError):
    """The residual at the order `failed` cannot be removed. An amplitude for the `wave` may be all that is missing."""

    def __init__(self, reason: str, *, failed: Order = 0, wave: ForcedWave | None = None) -> None:
        super().__init__(reason)
        self.failed, self.wave = failed, wave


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


def large_resonant_drive(problem: Problem, name: str) -> ModelError:
    """The drive has the carrier of an amplitude, and is no smaller than it."""
    name, unit = _declared(problem, name), problem.model.smallness.unit
    return ModelError(
        ("amplitudes", name, "order"),
        f"a drive is in resonance with {name} and as large as it, so the expansion does not balance. "
        f"Give the drive a higher power of {unit}.",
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


def resonance(problem: Problem, wave: ForcedWave) -> ExpansionError:
    """A free wave with no amplitude is forced."""
    time = problem.lattice.time
    if not any(stencil_term.shifts[time] or stencil_term.orders[time] for stencil_term in _linear_stencil(problem)):
        return ExpansionError(
            "the derivative in time vanishes with the small parameter, next to the other terms. "
            "Write the equations in the lattice's own time; the slow time is found."
        )
    keys = ", ".join(f"{key} = {json.dumps(value)}" for key, value in carrier_keys(problem, wave.harmonic).items())
    pace = ", and keeps pace with its forcing" if wave.waves.locked else ""
    reason = (
        f"resonance: {wave.harmonic} is forced at order {wave.order}. Its free wave ({keys}) has no amplitude{pace}"
    )
    return Obstruction(reason, failed=wave.order, wave=wave)


def not_local(problem: Problem, wave: ForcedWave) -> ExpansionError:
    """The wave that travels with the forcing is an integral of it."""
    reason = (
        f"the next order is non-local: {wave.harmonic} would hold an integral over space. If only differences of a "
        "field matter, write the model in those. Otherwise every branch that meets there needs an amplitude, "
        "with no velocity"
    )
    return Obstruction(reason, failed=wave.order, wave=wave)


def carrier_keys(problem: Problem, harmonic: Harmonic) -> dict[str, str | list[str]]:
    """Return the wavenumber and the frequency of a harmonic, as a table under [amplitudes] has them."""
    wavenumber = [to_source(harmonic.rates[variable]) for variable in problem.lattice.space]
    keys: dict[str, str | list[str]] = {}
    if wavenumber:
        keys["wavenumber"] = wavenumber[0] if len(wavenumber) == 1 else wavenumber
    return keys | {"frequency": to_source(-harmonic.rates[problem.lattice.time])}


def _linear_stencil(problem: Problem) -> list[StencilTerm]:
    rows = (slopes for row, slopes in problem.linear.slopes.items() if row[0] == "equations")
    return [problem.lattice.stencil[entry] for slopes in rows for entry in slopes]


def _declared(problem: Problem, name: str) -> str:
    return name if name in problem.model.uniform else conjugate_name(name)
