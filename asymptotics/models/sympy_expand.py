"""`expand`, for equations that are SymPy objects already."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.core.function import AppliedUndef

from ..core.kinds import Given
from ..core.steps.terms import Expansion, Term
from ..errors import InputError
from .base import OrderLike
from .lattice_model import LatticeModel


@dataclass(frozen=True, repr=False)
class SystemExpansion(Expansion):
    """The expansion of a list. Each term is a column with a row for each of the `equations`."""

    equations: tuple[Expansion, ...] = ()

    def __getitem__(self, order: Given) -> sp.ImmutableMatrix:
        return sp.ImmutableMatrix([equation[order] for equation in self.equations])

    def __repr__(self) -> str:
        return "\n\n".join(map(repr, self.equations))

    @property
    def latex(self) -> str:
        """The equations' blocks, one below another."""
        return "\\begin{gathered}\n" + " \\\\\n".join(e.latex for e in self.equations) + "\n\\end{gathered}"


def expand(
    expression: sp.Basic | Sequence[sp.Basic],
    small: sp.Expr | Sequence[sp.Expr] | Mapping[sp.Expr, OrderLike],
    through: OrderLike | None = 4,
    *,
    eliminate: sp.Symbol | None = None,
    conservative: bool = False,
) -> Expansion:
    """Expand in a small parameter, where SymPy's `series` goes wrong on undefined functions.

    Parameters
    ----------
    expression
        An expression, an `Eq`, which counts as its left side minus its right, or a list of them.
    small
        A symbol h, a power such as 1/N, a list of symbols, or a dict of their weights. They count as positive.
    through
        The last order. None asks for the leading term alone.
    eliminate, conservative
        As for `LatticeModel.expand`. They act on the functions whose arguments tend to distinct symbols,
        such as u(x + h, t).

    Returns
    -------
    Expansion
        In your own symbols and functions. For a list, its `equations` are the expansions of the items.

    Raises
    ------
    InputError
        If there is no expansion in powers of the small parameter.

    Examples
    --------
    >>> x, h = sp.symbols("x h")
    >>> u = sp.Function("u")
    >>> expansion = expand((u(x + h) - u(x - h)) / (2 * h), h, through=2)
    >>> expansion[2]
    Derivative(u(x), (x, 3))/6
    >>> expansion[2].replace(u, sp.sin).doit()
    -cos(x)/6
    """
    items = list(expression) if isinstance(expression, list | tuple | sp.MatrixBase) else [expression]
    items = [sp.S(item) if isinstance(item, int) else item for item in items]
    if not items or not all(isinstance(item, sp.Basic) for item in items):
        raise InputError("expand takes SymPy expressions or equations. For text, use LatticeModel.")
    model = _model(items, small, eliminate)
    parts = tuple(
        model.expand(name, through=through, eliminate=eliminate, conservative=conservative) for name in model.equations
    )
    return parts[0] if len(parts) == 1 else _together(parts)


def _model(items: list[sp.Basic], small: Given, time: sp.Symbol | None) -> LatticeModel:
    units = list(small) if isinstance(small, Mapping | list | tuple) else [small]
    if not all(isinstance(unit, sp.Expr) and unit.as_base_exp()[0].is_Symbol for unit in units):
        raise InputError(f"the small parameter is a SymPy symbol or a power of one, such as 1/N, not {small!r}")
    if not (time is None or isinstance(time, sp.Symbol)):
        raise InputError(f"eliminate takes the SymPy symbol of a variable, not {time!r}")
    whole = sp.Tuple(*items)
    if whole.has(sp.Indexed):
        raise InputError("a lattice entry such as u[n] needs a map to the continuum: use LatticeModel")
    applications = defaultdict(list)
    for node in sorted(whole.atoms(AppliedUndef), key=sp.default_sort_key):
        applications[node.func].append(node.args)
    limit = {unit.as_base_exp()[0]: sp.S.Zero if unit.as_base_exp()[1] > 0 else sp.oo for unit in units}
    unknowns = _unknowns(applications, whole, limit)
    symbols = whole.free_symbols - set(limit)
    variables = [x for unknown in unknowns for x in unknown.args]
    variables += sorted({x for d in whole.atoms(sp.Derivative) for x in d.variables} & symbols, key=str)
    unspecified = [f for f in applications if f not in {unknown.func for unknown in unknowns}]
    return LatticeModel(
        small=small,
        continuous=list(dict.fromkeys([*variables, *([] if time is None else [time])])),
        parameters=sorted(symbols - {*variables, time}, key=str),
        unknowns=unknowns,
        unspecified=[f(*(sp.Dummy("a") for _ in applications[f][0])) for f in unspecified],
        equations={"expression" if len(items) == 1 else f"equation {k}": item for k, item in enumerate(items)},
    )


def _unknowns(
    applications: Mapping[Given, list[Given]], whole: sp.Basic, limit: dict[sp.Expr, sp.Expr]
) -> list[sp.Expr]:
    """The functions that are always taken near one point, whose coordinates are distinct symbols."""
    # SymPy writes a derivative at a shifted point with a dummy variable, which stands for that point.
    points = {v: point for node in whole.atoms(sp.Subs) for v, point in zip(node.variables, node.point, strict=True)}
    found = {}
    for function, calls in applications.items():
        places = {tuple(argument.xreplace(points).xreplace(limit) for argument in call) for call in calls}
        place = places.pop()
        if not places and all(x in whole.free_symbols for x in place) and 0 < len(set(place)) == len(place):
            found[function] = function(*place)
    in_shifts = sp.Tuple(*(a.xreplace(points) for function in found for call in applications[function] for a in call))
    return [unknown for function, unknown in found.items() if not in_shifts.has(function)]


def _together(parts: tuple[Expansion, ...]) -> SystemExpansion:
    through = min((part.through for part in parts if part.through is not None), default=None)
    known = {term.order: term for part in parts for term in part if through is not None and term.order <= through}
    columns = {order: sp.ImmutableMatrix([part[order] for part in parts]) for order in sorted(known)}
    return SystemExpansion(
        name="system",
        small=parts[0].small,
        terms=tuple(Term(k, column, known[k].declared, known[k].spelling) for k, column in columns.items()),
        through=through,
        eliminated=parts[0].eliminated,
        assumptions=tuple(dict.fromkeys(assumption for part in parts for assumption in part.assumptions)),
        warnings=tuple(dict.fromkeys(warning for part in parts for warning in part.warnings)),
        equations=parts,
    )
