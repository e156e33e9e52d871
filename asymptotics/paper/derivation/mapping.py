"""The map (i, j) → (x, y) and the fields' scalings, handed to the public engine."""

from collections.abc import Mapping

import sympy as sp

from ...continuum import to_source
from ...language.scope import Scope
from ...models.lattice_model import LatticeModel
from .symbols import epsilon, i, j

COORDINATES = {"x": "(i - j)*epsilon", "y": "((i + j)*epsilon^2 - 1)/(1 - (i - j)*epsilon^2)"}
FIELDS = {"V[i,j]": "epsilon*V", "Y[i,j]": "epsilon*Y", "Z[i,j]": "Z", "V[i,i]": "T", "Y[i,i]": "2*Phi"}


def continuum_model(equations: Mapping[str, sp.Expr]) -> LatticeModel:
    """Lattice equations in V, Y and Z, as a model that the engine can expand."""
    used = {
        s for e in equations.values() for t in sp.Add.make_args(e) for s in t.as_independent(sp.Indexed)[0].free_symbols
    }
    return LatticeModel(
        small="epsilon",
        indices=["i", "j"],
        parameters=sorted(map(str, used - {i, j})),
        unknowns=["V", "Y", "Z", "T(y)", "Phi(y)"],
        coordinates=COORDINATES,
        fields=FIELDS,
        symmetric=["V", "Y"],
        antisymmetric=["Z"],
        equations={name: to_source(equation) for name, equation in equations.items()},
    )


def coordinates() -> tuple[sp.Expr, sp.Expr]:
    """x and y in terms of i, j and ε, for i ≥ j."""
    scope = Scope({symbol.name: symbol for symbol in (i, j, epsilon)})
    return scope.read(COORDINATES["x"]), scope.read(COORDINATES["y"])


def shift_rule(through: int = 2) -> sp.Expr:
    """Expand the change of y under a step on the lattice.

    A step (Δi, Δj) adds ε² R to y, with f = Δi − Δj and s = Δi + Δj.

    Parameters
    ----------
    through
        The last power of ε.

    Returns
    -------
    R, as a polynomial in ε.

    Examples
    --------
    >>> shift_rule(1)
    epsilon*x*(f*y + s) + f*y + s
    """
    model = LatticeModel(
        small="epsilon",
        indices=["i", "j"],
        parameters=["f", "s"],
        coordinates=COORDINATES,
        fields={"M[i,j]": "y"},
        equations={"R": "(M[i + (s + f)/2, j + (s - f)/2] - M[i,j])/epsilon^2"},
    )
    return sp.Add(*(epsilon**term.order * sp.factor(term.expression) for term in model.expand(through=through)))
