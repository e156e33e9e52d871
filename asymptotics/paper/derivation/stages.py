"""The whole calculation, each stage working from the steps before it."""

from collections.abc import Mapping

import sympy as sp

from ...core.steps import Derivation
from .assumptions import assumptions, continuum_map
from .correlations import momentum_correlations
from .generator import Generator
from .lattice import lattice_equations
from .modes import solve_by_modes
from .pdes import field_equations
from .symbols import NOTATION


def derive(generator: Generator | None = None, *, overrides: Mapping[str, sp.Expr] | None = None) -> Derivation:
    """Derive the steady state of the momentum-exchange chain from its generator.

    Parameters
    ----------
    generator
        The model, if not the paper's: `Generator(swap_rate=2 * gamma)`, say.
    overrides
        Equations to put in place of the lattice, bulk or boundary steps with these ids, to see what follows.

    Returns
    -------
    The steps, with the closed forms among their `results`.

    Raises
    ------
    CheckError
        If a step cannot be carried out, or the solution does not satisfy the equations.

    Examples
    --------
    >>> derivation = derive()
    >>> derivation["bulk.z"].text
    'Z_xxxx - 4*omega^2/gamma^2*Z_yy = 0'
    >>> sorted(derivation.results)
    ['T', 'V', 'Y', 'Z', 'alpha', 'conductivity', 'current', 'cusp', 'flux', 'odd-sum', 'theta']
    """
    d = Derivation(overrides=overrides or {}, notation=NOTATION)
    lattice_equations(d, generator or Generator())
    continuum_map(d)
    assumptions(d)
    field_equations(d)
    for id in d.overrides:
        d[id]  # a misspelt id must not pass for a harmless change
    solve_by_modes(d)
    momentum_correlations(d)
    return d
