"""The equations for the means as a model for `reduce`."""

from dataclasses import replace

import sympy as sp

from ...core.kinds import Record
from ...core.printing.text import to_source, to_text
from ...core.taylor.leading import terms_through
from ...errors import InputError
from ...language.keys import ModelError
from ...language.names import free_name
from ...language.rules import Rules
from ...language.system import Evolution
from ..averages import averaged
from ..conservation import balance
from ..generator import Generator
from ..linear import degrees
from .closure import closed

NO_AMPLITUDES = "the file names no [amplitudes], which say what varies slowly. See `asymptotics example exclusion`."

_SHARED_KEYS = (
    "small",
    "indices",
    "variables",
    "parameters",
    "values",
    "definitions",
    "functions",
    "unspecified",
    "coordinates",
    "background",
    "amplitudes",
)


def time_of(rules: Rules) -> sp.Symbol:
    """A name for the time, which a process does not declare."""
    return sp.Symbol(free_name(["t", "tau", "time"], {*rules.names, *(rules.tables.amplitudes or ())}))


def positive_time(rules: Rules) -> sp.Symbol:
    """The time under the same name, for formulas that hold its roots."""
    return sp.Symbol(time_of(rules).name, positive=True)


def mean_field_keys(rules: Rules, generator: Generator) -> Record:
    """The keys of a model in which each variable stands for its mean."""
    tables, time, equations = rules.tables, time_of(rules), {}
    if not tables.small:
        raise ModelError(("amplitudes",), 'they need a small parameter, such as small = "e", and [coordinates]')
    for name in rules.species:
        variable = sp.IndexedBase(name)[rules.indices]
        equations[name] = Evolution(variable, time, rules.smallness.restored(closed(generator(variable), rules)))
    return {key: getattr(tables, key) for key in _SHARED_KEYS} | {
        "continuous": [time.name],
        "positive": [name for name in rules.positive if name in rules.roles],
        "equations": equations,
    }


def linear_means_keys(rules: Rules, generator: Generator) -> Record:
    """The keys of a model of the exact means in the bulk, with no amplitudes. They must obey linear equations."""
    rules.require_uniform()
    time, equations = time_of(rules), dict[str, Evolution | str]()
    # For an infinite sum the rules hold only a stand-in, so such a drift is taken as it is written.
    written = rules.tables.drift if rules.is_long_range else {}
    generator = replace(generator, drift={}) if written else generator
    for name in rules.species:
        variable = sp.IndexedBase(name)[rules.indices]
        rate = rules.smallness.restored(generator(variable))
        if not degrees(generator, rate + rules.drift.get(name, 0)) <= {0, 1}:
            raise InputError(
                f"the equation for the mean of {name} is not linear, so its waves need a closure and a background. "
                "Add [amplitudes], as in `asymptotics example exclusion`."
            )
        # A constant force moves the background, and leaves the waves as they are.
        force, _ = rate.as_independent(sp.Indexed, as_Add=True)
        equations[name] = Evolution(variable, time, rate - force)
        if written and name in rules.drift:
            jumps = to_source(rate - force, declared=rules.names)
            equations[name] = f"diff({to_text(variable)}, {time}) = ({written[rules.drift_keys[name]]}) + ({jumps})"
    shared = ["indices", "variables", "parameters", "values", "unspecified"]
    shared += ["definitions", "functions"] if written else []
    return {key: getattr(rules.tables, key) for key in shared} | {
        "small": rules.tables.small or free_name(["e", "h"], {*rules.names, time.name}),
        "continuous": [time.name],
        "positive": [name for name in rules.positive if rules.roles.get(name) == "a parameter"],
        "equations": equations,
    }


def require_conserved_amplitudes(rules: Rules, generator: Generator) -> None:
    """Raise, with the jump that is to blame, if the fastest rules do not conserve an amplitude of order 0."""
    for name, table in rules.tables.amplitudes.items():
        if str(table.get("order")) != "0" or "wavenumber" in table or "frequency" in table:
            continue
        density = rules.read_near_ends(str(table["of"]))
        if not terms_through(balance(generator, density).source, rules.small, 0):
            continue
        for key, jump in rules.jumps.items():
            alone = replace(generator, drift={}, jumps=[jump], noise=())
            own = sp.S.Zero if jump.end else balance(alone, density).source
            if terms_through(own, rules.small, 0):
                raise ModelError(
                    ("jumps", key),
                    f"this jump does not conserve {to_text(density)}, which it changes at the rate "
                    f"{to_text(rules.smallness.restored(averaged(own)))}. So {name} is not slow. If the jump should "
                    "only move particles, check that its rate vanishes where the target is taken. If it is a reaction, "
                    f"give its rate a factor {to_text(rules.smallness.unit**2)}.",
                )
