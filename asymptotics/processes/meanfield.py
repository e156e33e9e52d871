"""The equations for the means as a model for `reduce`."""

from typing import Any

import sympy as sp

from ..algebra.printing import to_source
from ..continuum import LatticeModel
from ..language.keys import ModelError
from ..language.rules import Rules
from ..reduction.dispersion.symbol import free_name
from .generator import Generator


def time_of(rules: Rules) -> sp.Symbol:
    """A name for the time, which a process does not declare."""
    return sp.Symbol(free_name(["t", "tau", "time"], {*rules.names, *(rules.tables.amplitudes or ())}))


def mean_field_model(rules: Rules, generator: Generator, expect: dict[str, Any]) -> LatticeModel:
    """Each variable stands for its mean, so a product's mean is the product of the means."""
    tables, time, equations = rules.tables, time_of(rules), {}
    if not tables.small:
        raise ModelError(("amplitudes",), 'they need a small parameter, such as small = "e", and [coordinates]')
    for name in rules.species:
        variable = sp.IndexedBase(name)[rules.indices]
        rate = rules.smallness.restored(generator(variable))
        equations[name] = f"diff({to_source(variable)}, {time}) = {to_source(rate, declared=rules.names)}"
    return LatticeModel(
        small=tables.small,
        indices=tables.indices,
        continuous=[time.name],
        variables=tables.variables,
        parameters=tables.parameters,
        positive=[name for name in rules.positive if name in rules.roles],
        values=tables.values,
        definitions=tables.definitions,
        functions=tables.functions,
        unspecified=tables.unspecified,
        coordinates=tables.coordinates,
        background=tables.background,
        amplitudes=tables.amplitudes,
        equations=equations,
        expect=expect,
    )
