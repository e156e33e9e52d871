"""The constants and fields against Arb, against stored values, and against the derivation."""

import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import oracle
import pytest
import sympy as sp
from conftest import REFERENCE
from flint import arb

from asymptotics import V, Z, certify, conductivity, constant, current, temperature, theta
from asymptotics.errors import InputError
from asymptotics.paper.derivation.sums import OddSum

TINY = Fraction(1, 10**30)


def assert_digits(number, truth, digits):
    assert oracle.units_off(number, Fraction(truth), digits) <= 1


@pytest.mark.parametrize("name", ["zeta", "odd-sum", "current", "cusp"])
def test_constants_against_the_reference_and_arb(name):
    def from_arb():
        zeta = arb(1.5).zeta()
        c = (arb(8).sqrt() - 1) * zeta
        pi = arb.pi()
        return {"zeta": zeta, "odd-sum": c / arb(8).sqrt(), "current": pi**1.5 / 8 / c, "cusp": pi / arb(2).sqrt() / c}[
            name
        ]

    assert_digits(constant(name, digits=59), REFERENCE["constants"][name], 59)
    truth = oracle.value(from_arb, digits=1000)
    for digits in (1, 2, 17, 1000):
        assert_digits(constant(name, digits=digits), truth, digits)
        assert truth in certify(name, digits=digits)
    assert constant(name) == float(truth)


def test_fields_against_the_reference():
    for name, function in (("theta", theta), ("Z", Z), ("V", V)):
        for case in REFERENCE["fields"][name]:
            arguments = {key: value for key, value in case.items() if key != "value"}
            assert_digits(function(**arguments, digits=44), case["value"], 44)


def random_point(generator):
    offset = Fraction(generator.randint(1, 999), 10 ** generator.choice([3, 3, 5, 12]))
    y = generator.choice([offset, 1 - offset]) * generator.choice([1, -1])
    x = Fraction(generator.randint(1, 999), 10 ** generator.choice([2, 3, 4, 11]))
    # The oracle's series in x cannot reach x² ≫ 1 − |y| unless x is large.
    return (x if x > 3 or x**2 < 10 * (1 - abs(y)) else x / 10**6), y


@pytest.mark.parametrize("seed", range(12))
def test_fields_against_arb_at_random_points(seed):
    generator = random.Random(seed)
    (x, y), digits = random_point(generator), generator.choice([5, 15, 30, 50])
    omega, gamma = Fraction(generator.randint(10, 20), 10), Fraction(generator.randint(5, 15), 10)
    truth = oracle.value(oracle.theta, y, digits=digits)
    assert_digits(theta(y, digits=digits), truth, digits)
    assert truth in certify("theta", y, digits=digits)
    for ours, theirs in ((Z, oracle.Z), (V, oracle.V)):
        truth = oracle.value(theirs, x, y, omega, gamma, digits=digits)
        assert_digits(ours(x, y, omega=omega, gamma=gamma, digits=digits), truth, digits)


@pytest.mark.parametrize(
    ("x", "y"),
    [
        ("1e-9", "0.3"),
        (50, "0.2"),
        ("1.7", 1 - TINY),
        ("0.5", TINY),
        ("1e-15", TINY - 1),
        ("4e-15", 1 - TINY),
        ("1e-40", 1 - TINY),
    ],
)
def test_fields_against_arb_in_the_hard_places(x, y):
    assert_digits(theta(y, digits=40), oracle.value(oracle.theta, y, digits=40), 40)
    assert_digits(Z(x, y, digits=30), oracle.value(oracle.Z, x, y, digits=30), 30)
    assert_digits(V(x, y, digits=30), oracle.value(oracle.V, x, y, digits=30), 30)


@pytest.mark.parametrize("name", ["Z", "V"])
@pytest.mark.parametrize(("x", "y"), [("1e-9", "0.999999"), ("0.3", "-0.2"), ("-2", "0.5"), ("60", "0.1")])
def test_an_enclosure_of_a_field_is_tight_and_holds_the_polylogarithms(name, x, y):
    enclosure = certify(name, y, x=x, omega=2, gamma="1/3", digits=25)
    assert oracle.value(getattr(oracle, name), x, y, 2, "1/3", digits=35) in enclosure
    assert enclosure.upper - enclosure.lower <= abs(enclosure.lower) * Decimal("2e-24")


def test_digits_survive_next_to_a_zero_that_no_symmetry_marks():
    with mpmath.workdps(60):
        x = Fraction(str(mpmath.findroot(lambda x: Z(x, "0.5", digits=50), (2.5, 2.6), tol=1e-70)))
    assert abs(Z(x, "0.5")) < 1e-35
    assert_digits(Z(x, "0.5", digits=20), oracle.value(oracle.Z, x, "0.5", digits=20), 20)


def test_temperature_keeps_its_digits_at_a_cold_bath():
    truth = Fraction(1, 2) + oracle.value(oracle.theta, 1 - TINY, digits=60)
    assert_digits(temperature(1 - TINY, t_left=1, t_right=0, digits=30), truth, 30)


def test_exact_values_and_symmetries():
    assert [theta(y, digits=30) for y in (-1, 0, 1)] == [0.5, 0, -0.5] == list(theta([-1.0, 0.0, 1.0]))
    assert Z(0, "0.3", digits=30) == Z(2, 1, digits=30) == Z(2, -1, digits=30) == V(1, 0, digits=30) == 0
    assert not Z([0, 2, 2], [0.3, 1, -1]).any()
    assert str(Z(-1, "0.3", digits=30)) == str(Z(1, "0.3", digits=30))[1:]
    assert V(-1, "0.3", digits=30) == V(1, "0.3", digits=30)
    assert_digits(V(0, "0.3", digits=25), str(V("1e-40", "0.3", digits=30)), 25)


def test_strings_fractions_and_decimals_are_exact_and_floats_are_binary():
    exact = theta("0.1", digits=40)
    assert exact == theta(Fraction(1, 10), digits=40) == theta(Decimal("0.1"), digits=40) == theta("1/10", digits=40)
    assert exact != theta(0.1, digits=40) == theta(Fraction(0.1), digits=40)
    assert 0.5 - theta(TINY - 1) == pytest.approx(constant("cusp") * 1e-15, abs=1e-16)


def test_floats_against_the_precise_values():
    generator = np.random.default_rng(0)
    x = 10 ** generator.uniform(-12, 2, 40)
    y = np.r_[generator.uniform(-1, 1, 20), 1 - 10 ** generator.uniform(-16, 0, 18), 1, -1]
    x[-1] = 1e-30
    assert theta(y) == pytest.approx([float(theta(b, digits=18)) for b in y], abs=1e-15, rel=0)
    for field in (Z, V):
        precise = [float(field(a, b, digits=16)) for a, b in zip(x, y, strict=True)]
        assert field(x, y) == pytest.approx(precise, abs=1e-14, rel=1e-14)
        assert np.diagonal(field(x[:, None], y)) == pytest.approx(precise, abs=1e-14, rel=1e-14)


def test_arrays_broadcast():
    assert Z(np.ones((3, 1, 1)), np.zeros(4), gamma=[[1], [2]]).shape == (3, 2, 4)
    assert V([], 0.5).shape == theta([]).shape == (0,)
    assert isinstance(Z(1, 0.5), float)


def test_numbers_match_the_derived_expressions(derivation):
    point = {
        "x": sp.Rational(3, 2),
        "y": sp.Rational(-1, 3),
        "omega": 2,
        "gamma": sp.Rational(1, 2),
        "Delta_T": 3,
        "N": 50,
    }
    rates = {"omega": 2, "gamma": "0.5", "digits": 30}
    ours = {
        "Z": Z("3/2", "-1/3", delta_t=3, **rates),
        "V": V("3/2", "-1/3", delta_t=3, **rates),
        "current": current(50, delta_t=3, **rates),
        "conductivity": conductivity(50, **rates),
        "cusp": constant("cusp", digits=30),
        "odd-sum": constant("odd-sum", digits=30),
    }
    for name, number in ours.items():
        expression = derivation.results[name].subs(point).replace(OddSum, lambda term: OddSum(term).partial(401))
        assert_digits(number, str(expression.evalf(40)), 30)


def test_the_callers_precision_is_neither_read_nor_changed_from_any_thread():
    def work(digits):
        return str(theta("0.3", digits=digits)), str(V(2, "0.3", digits=digits))

    expected = [work(digits) for digits in range(5, 45, 5)]
    with mpmath.workdps(3), ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, range(5, 45, 5))) == expected
        assert mpmath.mp.dps == 3


def test_a_result_is_an_mpf_that_keeps_its_digits():
    zeta = constant("zeta", digits=50)
    assert isinstance(zeta, mpmath.mpf)
    assert len(str(zeta)) == 51
    assert f"{zeta}" == str(pickle.loads(pickle.dumps(zeta))) == repr(zeta)[5:-2]
    assert f"{zeta:.20f}" == "2.61237534868548834335"


@pytest.mark.parametrize("digits", [None, 20])
@pytest.mark.parametrize(
    ("function", "arguments", "reason"),
    [
        (theta, {"y": float("nan")}, "finite"), (theta, {"y": "inf"}, "finite"), (theta, {"y": mpmath.nan}, "finite"),
        (theta, {"y": 1 + TINY}, "between -1 and 1"), (theta, {"y": "1e-999999999"}, "limits"),
        (theta, {"y": 1j}, "real"),
        (Z, {"x": np.inf, "y": 0}, "finite"), (Z, {"x": 1, "y": 0, "gamma": 0}, "gamma must be positive"),
        (V, {"x": 0, "y": -1}, "singular"), (current, {"sites": 0}, "at least 1"),
        (constant, {"name": "zta"}, "'zeta'"),
    ],
)  # fmt: skip
def test_bad_arguments_are_refused(function, arguments, reason, digits):
    with pytest.raises(InputError, match=reason):
        function(**arguments, digits=digits)


@pytest.mark.parametrize("digits", [0, 10**9, 2.5])
def test_bad_digits_are_refused(digits):
    with pytest.raises(InputError, match="digits"):
        theta("0.5", digits=digits)


def test_long_evaluations_report_progress():
    fractions = []
    Z("0.1", "0.2", digits=30, progress=lambda task, fraction: fractions.append(fraction))
    assert max(fractions) > 0.8
