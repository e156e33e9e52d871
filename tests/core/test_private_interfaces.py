"""What the package uses of SymPy and Numba beyond their public interfaces. A failure here names what has gone."""

import re

import numba
import pytest
import sympy as sp
from conftest import ROOT
from numba.core import caching, cgutils, event

from asymptotics.core.algebra import sympy_internals


@pytest.mark.parametrize(
    ("pattern", "folder"),
    [
        (r"numba\.core|_nrt=", "core/numerics"),
        (r"from sympy\.\S+ import _|\._prec\b", "core/algebra/sympy_internals.py"),
    ],
)
def test_they_are_used_in_one_place(pattern, folder):
    package = ROOT / "asymptotics"
    users = [path for path in package.rglob("*.py") if re.search(pattern, path.read_text(encoding="utf-8"))]
    assert users and all(path.is_relative_to(package / folder) for path in users)


def test_sympy_still_has_them():
    a, x = sp.symbols("a x")
    assert sympy_internals.in_polynomial_order([a, x]) == sp.Poly(a + x).gens
    assert sympy_internals.is_double(sp.Float(0.1)) and not sympy_internals.is_double(sp.Float("0.1", 30))


def test_numba_still_has_them():
    dispatcher = numba.njit(_nrt=False)(lambda x: x + 1)
    assert hasattr(dispatcher, "_cache") and hasattr(caching.FunctionCache, "_index_key")
    assert hasattr(cgutils, "get_or_insert_function")
    with event.install_recorder("numba:run_pass") as passes:
        assert dispatcher(1) == 2
    assert passes.buffer
