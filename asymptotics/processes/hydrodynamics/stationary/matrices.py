"""The adjugate and the determinant of a small matrix, within the limit on work, which SymPy's own are not."""

from collections.abc import Callable

import sympy as sp

from ....core.algebra.field import Field
from ....core.kinds import Real


def adjugate_and_determinant(matrix: sp.Matrix) -> tuple[sp.Matrix, sp.Expr]:
    """Use Faddeev and LeVerrier's recurrence, which divides only by whole numbers.

    >>> a = sp.Symbol("a")
    >>> adjugate_and_determinant(sp.Matrix([[a, 1], [2, 3]]))
    (Matrix([
    [ 3, -1],
    [-2,  a]]), 3*a - 2)
    """
    inward: Callable[[sp.Expr], Real] = sp.S
    outward: Callable[[Real], sp.Expr] = sp.S
    if not matrix.has(sp.Float):
        field = Field(matrix)
        inward, outward = field.element, field.expression
    size = range(matrix.rows)
    entries = [[inward(entry) for entry in row] for row in matrix.tolist()]
    adjugate = [[inward(sp.S(int(row == column))) for column in size] for row in size]
    for step in range(1, matrix.rows + 1):
        product = [[sum(entries[row][k] * adjugate[k][column] for k in size) for column in size] for row in size]
        determinant = sum(product[k][k] for k in size) / step
        if step < matrix.rows:
            adjugate = [[determinant * int(row == column) - product[row][column] for column in size] for row in size]
    return sp.Matrix([list(map(outward, row)) for row in adjugate]), outward(determinant)
