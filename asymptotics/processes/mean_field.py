"""The equations for the means as a model for `reduce`."""

import sympy as sp

from ..common.kinds import Record
from ..language.keys import ModelError
from ..language.names import free_name
from ..language.rules import Rules
from ..language.system import Evolution
from .closure import closed
from .generator import Generator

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
