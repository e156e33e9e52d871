"""Deciding whether an expression is zero, on which the order of every leading term rests."""

from collections.abc import Callable
from contextlib import suppress

import sympy as sp

from ...errors import ExpansionError, InputError
from . import work
from .field import Field
from .functions import Entry, Smooth, Tail, is_jet
from .rational import RationalFunctions, factored
from .sampling import trial_points
from .signs import Signum

_SIMPLIFIED = 120  # operations in an expression; on a longer one `simplify` can run for minutes
_TIDIED = 200  # terms
_TRIALS = 16  # points at which a value that is not zero is looked for


def is_zero(expression: sp.Expr) -> bool:
    """True with a symbolic proof, False with a point where it is not zero. With neither it raises.

    Symbols are taken to be real; unknowns, their derivatives and unspecified functions are independent.
    """
    if expression.is_Rational:
        return expression == 0
    plain = _in_real_symbols(expression)
    if _has_witness(plain, slice(2)):
        return False
    if (verdict := _decided_exactly(plain)) is not None:
        return verdict
    if _has_witness(plain, slice(2, None)):
        return False
    if sp.count_ops(plain) <= _SIMPLIFIED:
        work.spend(500_000)
        proofs: list[Callable[[sp.Expr], sp.Expr]] = [sp.expand, sp.simplify]
        if any(_decided_exactly(proof(plain)) for proof in proofs):
            return True
    shown = str(expression) if sp.count_ops(plain) <= _SIMPLIFIED else "a long coefficient"
    raise ExpansionError(f"cannot decide whether {shown} is zero. Write it in a simpler form.")


def tidy(expression: sp.Expr) -> sp.Expr:
    """A compact form, which is 0 exactly when the expression is zero."""
    if not expression.is_Add or len(expression.args) > _TIDIED:
        return sp.S.Zero if is_zero(expression) else expression
    work.spend(6 * work.SYMPY_NODE * len(expression.args))
    field = RationalFunctions()
    value = field.element(expression)
    independent = all(generator.is_Symbol or is_jet(generator) for generator in field.generators)
    if not value or (not independent and is_zero(expression)):
        return sp.S.Zero
    forms = [field.expression(value)]
    if phases := {node: sp.expand_complex(node) for node in expression.atoms(sp.exp) if _is_root_of_unity(node)}:
        forms.insert(0, factored(sp.expand(expression.xreplace(phases))))
    trigonometric = expression.has(sp.sin, sp.sinh) and expression.has(sp.cos, sp.cosh)
    if trigonometric and len(expression.args) <= 6 and sp.count_ops(expression) <= 40:
        work.spend(50_000)
        forms.append(sp.trigsimp(forms[0]))
    return min(forms, key=sp.count_ops) if len(forms) > 1 else forms[0]


def _is_root_of_unity(node: sp.Expr) -> bool:
    return bool((node.args[0] / (sp.I * sp.pi)).is_Rational)


def _decided_exactly(expression: sp.Expr) -> bool | None:
    """This decides algebraic numbers, and proves identities among roots, exponentials and sines."""
    try:
        field = Field([expression])
        value = field.element(expression)
    except work.WorkLimitError:
        raise
    except (ZeroDivisionError, ExpansionError):
        return None
    return not value if not value or field.is_algebraic_number(value) else None


def _in_real_symbols(expression: sp.Expr) -> sp.Expr:
    stand_ins: dict[sp.Expr, sp.Expr] = {}

    def convert(node: sp.Expr) -> sp.Expr:
        work.spend(work.SYMPY_NODE)
        if isinstance(node, Smooth):
            node = node.func(*map(factored, node.args))
        elif isinstance(node, Signum | sp.sign):
            return Signum(factored(convert(node.args[0])))
        elif not (node.is_Symbol or is_jet(node)):
            node = node.func(*map(convert, node.args)) if node.args else node
            return node.args[0] * Signum(factored(node.args[0])) if _is_real_modulus(node) else node
        if node not in stand_ins:
            stand_ins[node] = sp.Symbol(f"s{len(stand_ins)}", real=True, positive=node.is_positive or None)
        return stand_ins[node]

    return convert(expression)


def _is_real_modulus(node: sp.Expr) -> bool:
    return isinstance(node, sp.Abs) and not node.has(sp.I)


def _has_witness(expression: sp.Expr, tried: slice) -> bool:
    """Return whether at some point the value is the same at two precisions, and so is no rounding noise."""
    for fine in trial_points(_TRIALS, signed=True)[tried]:
        with suppress(ZeroDivisionError, OverflowError):
            value = fine(expression)
            if abs(value - fine.with_bits(200)(expression)) < 1e-10 * abs(value):
                return True
    return False


def is_zero_on_the_lattice(expression: sp.Expr) -> bool:
    """Return whether an expression is zero for all values of the variables and the fields at their sites."""
    return is_zero(expression.xreplace({node: sp.Dummy() for node in expression.atoms(sp.Indexed, Entry, Tail)}))


def require_defined(expression: sp.Expr) -> None:
    """Raise if it divides by something that is zero for all values, though it does not look it."""
    for power in sorted(expression.atoms(sp.Pow), key=sp.count_ops):
        if power.exp.is_negative and not power.base.is_Atom and not power.base.has(sp.Derivative):
            with suppress(ExpansionError):  # if that cannot be decided, it is left to whoever needs to know
                if not is_zero_on_the_lattice(power.base):
                    continue
                raise InputError(f"it divides by zero: {str(power.base).replace('**', '^')} vanishes for all values")
