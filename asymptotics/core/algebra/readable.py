"""An exact coefficient in the form that a physicist would write."""

from collections.abc import Iterator, Mapping

import sympy as sp

from . import work
from .field import Field
from .rational import Ratio, factored

_REGROUPED = 60  # terms in a factor; a longer one is left as it is


def readable(field: Field, value: Ratio, names: Mapping[sp.Expr, sp.Expr] | None = None) -> sp.Expr:
    """Real and imaginary parts in factors, with whole angles and `names` (name → value) where they are shorter.

    >>> k, a = sp.symbols("k a")
    >>> field = Field([sp.sin(k / 2)])
    >>> readable(field, field.element(1 - a + a * sp.exp(sp.I * k)))
    -2*a*sin(k/2)**2 + I*a*sin(k) + 1
    """
    names = {name: factored(meaning) for name, meaning in (names or {}).items()}
    for sine in (g for g in field.generators if isinstance(g, sp.sin)):
        cosine = sp.cos(sine.args[0])
        names |= {cosine**2: factored(1 - sine**2), sp.sin(2 * sine.args[0]): 2 * sine * cosine}
    parts = [_with_names(field.expression(part), names) for part in field.in_powers_of(value, sp.I)]
    forms = [sp.Add(*(part * sp.I**power for power, part in enumerate(parts)))]
    whole = field.expression(value)
    if len(parts) == 2 and parts[0] != 0:
        forms.append(_with_names(whole, names))
    if roots := {node: sp.expand_complex(node) for node in whole.atoms(sp.exp) if node.is_number}:
        real = _with_names(factored(sp.expand(whole.xreplace(roots))), names)
        if not (real.has(sp.I) and (real / sp.I).has(sp.I)):
            return real  # a real or an imaginary number should look like one
        forms.append(real)
    return shortest(*forms)


def _with_names(product: sp.Expr, names: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
    work.spend(20 * work.SYMPY_NODE * len(names))
    for name, meaning in names.items():
        for step in (name / meaning, meaning / name, (name / meaning) ** 2, (meaning / name) ** 2):
            while size(product * step) < size(product):
                product *= step
    weight, rest = product.as_coeff_Mul()
    rest = sp.Mul(*(_regrouped(base) ** power for base, power in rest.as_powers_dict().items()))
    return sp.Mul(weight, rest, evaluate=False) if rest.is_Add and abs(weight) != 1 else weight * rest


def _regrouped(factor: sp.Expr) -> sp.Expr:
    if not factor.is_Add or len(factor.args) > _REGROUPED:
        return factor
    work.spend(30 * work.SYMPY_NODE * len(factor.args))
    forms = [factor]
    for sine in sorted({sp.sin(wave.args[0]) for wave in factor.atoms(sp.sin, sp.cos)}, key=sp.default_sort_key):
        forms.append(shortest(forms[-1], _with_whole_angle(forms[-1], sine)))
    for form in dict.fromkeys([factor, forms[-1]]):
        if waves := sorted(form.atoms(sp.sin, sp.cos), key=sp.default_sort_key):
            forms.append(_collected(form, waves))
    return shortest(*forms)


def _with_whole_angle(total: sp.Expr, sine: sp.Expr) -> sp.Expr:
    """Write a sum in the sine and cosine of twice the angle, if it is even in those of the angle."""
    angle, terms = 2 * sine.args[0], []
    for term in sp.Add.make_args(total):
        powers = term.as_powers_dict()
        s, c = powers.get(sine, 0), powers.get(sp.cos(angle / 2), 0)
        if (s + c) % 2 or c > s:
            return total
        rest = term / sine**s / sp.cos(angle / 2) ** c
        terms.append(rest * ((1 - sp.cos(angle)) / 2) ** ((s - c) // 2) * (sp.sin(angle) / 2) ** c)
    return sp.expand(sp.Add(*terms), power_exp=False)


def _collected(total: sp.Expr, waves: list[sp.Expr]) -> sp.Expr:
    groups: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(total):
        weight, wave = term.as_independent(*waves, as_Add=False)
        groups[wave] = groups.get(wave, 0) + weight
    return sp.Add(*(factored(weight) * wave for wave, weight in groups.items()))


def with_plain_signs(product: sp.Expr) -> sp.Expr:
    """Move the minus sign of a product into a factor that has a negative constant.

    >>> x = sp.Symbol("x")
    >>> with_plain_signs(-x * (x - 1))
    x*(1 - x)
    """
    if not (product.is_Mul and product.args[0].is_Number and product.args[0] < 0):
        return product
    number, *factors = product.args
    for position, factor in enumerate(factors):
        if factor.is_Add and factor.as_coeff_Add()[0] < 0:
            return sp.Mul(-number, *factors[:position], -factor, *factors[position + 1 :])
    return product


def shortest(*forms: sp.Expr) -> sp.Expr:
    """Return the form that is shortest to read, and among equals the first."""
    return min(forms, key=size)


def size(expression: sp.Expr) -> int:
    """How long it is to read."""
    if expression.is_Add or expression.is_Mul or expression.is_Pow:
        return 1 + sum(map(size, expression.args))
    return 2 if expression.is_Rational and not expression.is_Integer else 1


_POWERS = 5  # of sech x, that are tried as a factor


def hyperbolic_forms(expression: sp.Expr, angle: sp.Expr) -> Iterator[sp.Expr]:
    """Yield forms of an expression that are a power of sech times a rational function of tanh."""
    root, tangent = sp.Dummy(positive=True), sp.Dummy()
    first, powers = sp.Add.make_args(sp.expand_mul(angle))[0], {}
    for node in expression.atoms(sp.exp):
        shares = (term / first for term in sp.Add.make_args(sp.expand_mul(node.args[0])))
        count = next((share for share in shares if share.is_Integer), 0)
        powers[node] = root**count * sp.exp(sp.expand_mul(node.args[0] - count * angle))
    plain = expression.xreplace(powers)
    if plain.has(root):
        for power in range(_POWERS):
            rest = factored(plain / (2 * root / (1 + root**2)) ** power)
            top, bottom = (sp.expand(part) for part in sp.fraction(rest))
            if all(part.xreplace({root: -root}) == part for part in (top, bottom)):
                in_tangent = factored((top / bottom).xreplace({root: sp.sqrt((1 + tangent) / (1 - tangent))}))
                yield in_tangent.xreplace({tangent: sp.tanh(angle)}) * sp.sech(angle) ** power
