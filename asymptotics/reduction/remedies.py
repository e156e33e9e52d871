"""Changes to the amplitudes that get a refused reduction through. Each is tried before it is suggested."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction

import sympy as sp

from ..core.algebra import work
from ..core.algebra.functions import conjugate_name
from ..core.kinds import Given
from ..core.printing.text import to_source
from ..errors import InputError
from ..language.amplitude_system import AmplitudeSystem
from ..language.keys import ModelError
from ..language.names import free_name
from .problem.named_roots import BranchError, formulas
from .problem.problem import Problem
from .problem.smith_form import SPEED
from .solving.refusals import ForcedWave, Obstruction, carrier_keys

_ADDED = 4  # the most amplitudes that one suggestion adds
_TRIALS = 12  # of such additions

Tables = dict[str, dict[str, Given]]
"""As under [amplitudes]."""
Attempt = Callable[[AmplitudeSystem], tuple[Problem, Obstruction] | None]
"""Reduces a model. Returns None if that works, and otherwise what obstructed it."""


def for_obstruction(problem: Problem, obstruction: Obstruction, attempt: Attempt) -> list[str]:
    """Paragraphs for the message: a velocity that picks a branch, and the amplitudes that are missing."""
    if obstruction.wave is None:
        return []
    model, wave, advice = problem.model, obstruction.wave, []
    own = [name for name in model.uniform if problem.jets.carriers[name] is wave.harmonic]
    if own and len(problem.axes) == len(problem.lattice.space) == 1 and problem.amplitudes[own[0]].velocity is None:
        slope = problem.axes[0].slopes[problem.lattice.space[0]]
        speeds = [speed / slope for speed in formulas(problem.field, wave.waves.speeds, SPEED)]
        if line := _working_key(model, own[0], "velocity", speeds, attempt):
            advice.append(f"Several branches meet here. Pick one by giving {own[0]} a velocity:\n{line}")
    with suppress(work.WorkLimitError):
        if added := _missing_amplitudes(problem, wave, attempt):
            blocks = "\n".join(_block(name, table) for name, table in added.items())
            advice.insert(0, f"Add {' and '.join(added)} to the model:\n{blocks}")
    return advice


def for_branch(model: AmplitudeSystem, error: ModelError, attempt: Attempt) -> ModelError:
    """The error, with a frequency or a velocity that works if it is about one."""
    if not isinstance(error.__cause__, BranchError) or error.key[1] not in model.amplitude_tables:
        return error
    _, name, key = error.key
    line = _working_key(model, name, key, list(error.__cause__.choices), attempt)
    return ModelError(error.key, f"{error.message} This one works:\n{line}") if line else error


def _working_key(model: AmplitudeSystem, name: str, key: str, choices: list[sp.Expr], attempt: Attempt) -> str | None:
    """A new name stands for the one positive root, and gives shorter results than a formula with a root in it."""
    texts = [to_source(choice) for choice in choices if not choice.has(sp.I)]
    new = free_name(["w", "omega"] if key == "frequency" else ["c", "speed"], model.names)
    texts.insert(1 if choices and choices[0].is_Rational else 0, new)
    for text in texts:
        tables = model.amplitude_tables | {name: model.amplitude_tables[name] | {key: text}}
        with suppress(InputError):
            if attempt(model.with_amplitudes(tables)) is None:
                return f"  {key} = {json.dumps(text, ensure_ascii=False)}"
    return None


def _missing_amplitudes(problem: Problem, wave: ForcedWave, attempt: Attempt) -> Tables | None:
    """Find the missing amplitudes by a depth-first search, since a wave of the second order in time needs two."""
    model, stack = problem.model, list(_with_one_more(problem, wave))[::-1]
    for _ in range(_TRIALS):
        if not stack:
            break
        tables = stack.pop()
        added = {name: table for name, table in tables.items() if name not in model.amplitude_tables}
        try:
            outcome = attempt(model.with_amplitudes(tables))
        except work.WorkLimitError:
            raise
        except InputError:
            continue
        if outcome is None:
            return added
        if outcome[1].wave is not None and len(added) < _ADDED:
            stack += list(_with_one_more(outcome[0], outcome[1].wave))[::-1]
    return None


def _with_one_more(problem: Problem, wave: ForcedWave) -> Iterator[Tables]:
    """The new amplitude is a field that the symbol leaves free, or else the rate of change of one that is named."""
    model, harmonic = problem.model, wave.harmonic
    fields = [name for kind, name in wave.free if kind == "field"]
    conjugated = fields and fields[0].startswith("conj(")
    if conjugated or any(problem.jets.carriers[n] is harmonic for n in problem.amplitudes if n not in model.uniform):
        fields = [conjugate_name(name) if name.startswith("conj(") else name for name in fields]
        harmonic = problem.harmonics.opposite(harmonic)
    own = [name for name in model.uniform if problem.jets.carriers[name] is harmonic]
    site = ", ".join(map(str, model.indices or model.continuous))
    entries = [f"{field}[{site}]" if model.indices else f"{field}({site})" for field in fields if field in model.fields]
    changes = [_change_of(problem, name) for name in own]
    order = Fraction(max(wave.order - wave.order_loss, 0))
    keys = carrier_keys(problem, harmonic) if harmonic.angle != 0 else {}
    for of in (*entries, *changes):
        table = {"of": of, "order": int(order) if order.denominator == 1 else str(order), **keys}
        yield model.amplitude_tables | {free_name(["B", "C", "D", "F"], model.names): table}


def _change_of(problem: Problem, name: str) -> str:
    """The slow part of the change in time of what an amplitude stands for."""
    time, frequency = problem.lattice.time, problem.amplitudes[name].frequency
    of = problem.model.amplitude_tables[name]["of"]
    if not problem.lattice.discrete:
        return f"diff({of}, {time})" + ("" if frequency == 0 else f" + I*({to_source(frequency)})*({of})")
    later = re.sub(rf"\b{time}\b", f"{time} + 1", of)
    return f"{later} - ({of})" if frequency == 0 else f"{later} - ({to_source(sp.exp(-sp.I * frequency))})*({of})"


def _block(name: str, table: Mapping[str, Given]) -> str:
    lines = [f"[amplitudes.{name}]", *(f"{key} = {json.dumps(v, ensure_ascii=False)}" for key, v in table.items())]
    return "\n".join(f"  {line}" for line in lines)
