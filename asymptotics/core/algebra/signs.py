"""Signs and absolute values, which are smooth wherever their argument is not zero."""

import sympy as sp

from .rational import factored


class Signum(sp.Function):
    """The sign of a real quantity that is not zero, so its square is 1 and its derivative 0.

    |a| is a·Signum(a). SymPy's own `Abs` and `sign` allow for complex arguments, and for the kink.
    """

    nargs = 1
    is_real = True

    @classmethod
    def eval(cls, argument: sp.Expr) -> sp.Expr | None:
        if argument.is_number or argument.is_positive or argument.is_negative:
            return sp.sign(argument)
        if isinstance(argument, cls):
            return argument
        if isinstance(argument, sp.exp | sp.cosh):
            return sp.S.One
        if argument.is_Mul:
            return sp.Mul(*map(cls, argument.args))
        if argument.is_Pow and argument.exp.is_Integer:
            return cls(argument.base) ** argument.exp
        if argument.is_Add and (primitive := argument.primitive()[1]) != argument:
            return cls(primitive)
        return -cls(-argument) if argument.could_extract_minus_sign() else None

    def _eval_power(self, exponent: sp.Expr) -> sp.Expr | None:
        return (self if exponent % 2 else sp.S.One) if exponent.is_Integer else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.S.Zero


class WrittenSign(Signum):
    """A sign as a model has it. It does not simplify, for the engine has yet to see that its argument is real.

    Only a difference of two exponentials of parameters does, as in a Metropolis rate.
    """

    @classmethod
    def eval(cls, argument: sp.Expr) -> sp.Expr | None:
        if argument.is_number:
            return sp.sign(argument)
        exponent = _exponent_of_ratio(argument)
        if exponent is None:
            return None
        if exponent.is_positive or exponent.is_negative:
            return sp.sign(exponent)
        return -cls(-exponent) if exponent.could_extract_minus_sign() else cls(exponent)

    def _eval_power(self, exponent: sp.Expr) -> None:
        return None


def _exponent_of_ratio(difference: sp.Expr) -> sp.Expr | None:
    """Return a − b for c exp(a) − c exp(b) with c > 0, if those hold only parameters. It has the same sign."""
    if not (difference.is_Add and len(difference.args) == 2) or difference.has(sp.I, sp.Indexed):
        return None
    exponents = {}
    for weight, power in (term.as_coeff_Mul() for term in difference.args):
        factors = [factor for factor in sp.Mul.make_args(power) if factor != 1]
        if not all(isinstance(factor, sp.exp) and factor.args[0].is_rational_function() for factor in factors):
            return None
        exponents[weight] = sp.Add(*(factor.args[0] for factor in factors))
    if len(exponents) < 2 or sum(exponents) != 0:
        return None
    exponent = exponents[max(exponents)] - exponents[min(exponents)]
    return None if exponent.has(sp.Function, sp.Derivative) else exponent


def with_signum(expression: sp.Expr) -> sp.Expr:
    """Write every sign and absolute value by means of `Signum`."""
    if not expression.has(sp.Abs, sp.sign, WrittenSign):
        return expression
    expression = expression.replace(sp.Abs, lambda argument: argument * Signum(argument))
    return expression.replace(lambda node: isinstance(node, sp.sign | WrittenSign), lambda node: Signum(*node.args))


def with_abs(expression: sp.Expr) -> sp.Expr:
    """Write the signs in SymPy's own functions: |a| where that brings no new denominator, and otherwise sign(a)."""
    if not expression.has(Signum):
        return expression
    if expression.is_Add:
        return sp.Add(*map(with_abs, expression.args))
    expression = expression.xreplace(
        {
            d: sp.Derivative(with_abs(d.expr), *d.variable_count)
            for d in expression.atoms(sp.Derivative)
            if d.has(Signum)
        }
    )
    for sign in sorted(expression.atoms(Signum), key=sp.count_ops, reverse=True):
        modulus = factored(expression.xreplace({sign: sp.Abs(sign.args[0]) / sign.args[0]}))
        if sp.denom(modulus).as_coeff_Mul()[1] == sp.denom(expression).as_coeff_Mul()[1]:
            expression = modulus
    return expression.replace(lambda node: isinstance(node, Signum), lambda node: sp.sign(*node.args))
