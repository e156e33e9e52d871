"""Relaxation, the Green–Kubo function, more dimensions and long springs, each against another route."""

import itertools
import random
import tomllib
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from conftest import DATA
from scipy import special, stats

from asymptotics import Process, constant
from asymptotics.errors import InputError
from asymptotics.processes.transport.relaxation.galerkin import extrapolated_eigenvalues, heat_operator

FILES = sorted([*(DATA / "time").glob("*.toml"), *(DATA / "dimensions").glob("*.toml")])
UNITS = {"omega": 1, "gamma": 1, "lambda": 1, "T_plus": 1, "T_minus": 0}
CHAIN = Process.load("momentum_exchange").with_values(UNITS)
ONE_WAY = Process.load("volume_exchange").with_values(UNITS)


def lattice(springs, swaps, *, pinning=0, flips=0, components=("qp",), together=False):
    """`springs` and `swaps` have a weight for each displacement."""
    indices = list("ijl"[: len(next(iter(springs)))])

    def at(name, step, sign=1):
        return f"{name}[{','.join(f'{index}+({sign * s})' for index, s in zip(indices, step, strict=True))}]"

    here, drift, energy, jumps = (0,) * len(indices), {}, [], {}
    for q, p in components:
        forces = (f"({w})*({at(q, step)} - 2*{at(q, here)} + {at(q, step, -1)})" for step, w in springs.items())
        drift |= {at(q, here): at(p, here), at(p, here): " + ".join([*forces, f"(-{pinning})*{at(q, here)}"])}
        energy += [f"({w})*({at(q, step)} - {at(q, here)})^2/2" for step, w in springs.items()]
        energy += [f"{at(p, here)}^2/2 + ({pinning})*{at(q, here)}^2/2"]
        for number, (step, rate) in enumerate(swaps.items()):
            jump = jumps.setdefault(f"swap{number}{'' if together else p}", {"rate": str(rate), "to": {}})
            jump["to"] |= {at(p, here): at(p, step), at(p, step): at(p, here)}
        if flips:
            jumps[f"flip{p}"] = {"rate": str(flips), "to": {at(p, here): f"-{at(p, here)}"}}
    variables = list(itertools.chain(*components))
    return Process(
        indices=indices, variables=variables, drift=drift, jumps=jumps, conserved={"energy": " + ".join(energy)}
    )


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_a_file_meets_its_expectations_and_no_wrong_ones(path):
    process = Process.load(path)
    assert all(process.check())
    table = tomllib.loads(path.read_text(encoding="utf-8"))["expect"]["energy"]
    wrong = {key: text if key == "exponent" else f"({text})*1001/1000" for key, text in table.items()}
    other = Process.load(path, expect={"energy": wrong})
    other._analysis, other._stages = process._analysis, process._stages  # so that nothing is derived again
    (comparison,) = other.check()
    assert len(comparison.differences) + len(comparison.others) == len(table) - 1


def test_hat_functions_bound_the_roots_from_above_and_converge_to_them():
    roots = np.array([constant(f"relaxation-{number}") for number in (1, 2, 3)])
    assert (heat_operator(1.5, "walls", (1, 1)).eigenvalues(3).real > roots).all()
    assert extrapolated_eigenvalues(1.5, "walls", (1, 1), 3) == pytest.approx(roots, rel=1e-6)
    assert extrapolated_eigenvalues(2, "fourier", (0, 0), 2) == pytest.approx([np.pi**2, 4 * np.pi**2], rel=1e-6)
    zeros = list(map(complex, ONE_WAY.relaxation().rates()))
    assert extrapolated_eigenvalues(1.5, "leftward", (0, 0), 3) == pytest.approx(zeros, rel=1e-6)
    assert str(constant("relaxation-1", digits=80)).startswith(str(constant("relaxation-1", digits=40))[:-1])


def test_a_profile_relaxes_at_the_first_rate_and_has_the_response_of_mittag_lefflers_function():
    limit = CHAIN.relaxation()
    early, late = 0.5 - limit.temperature([0.5], [3000, 4000], lambda x: 0, sites=100)[:, 0]
    assert np.log(early / late) == pytest.approx(float(limit.rates(1)[0]), rel=1e-3)
    series = [sum(3**k / special.gamma(1.5 * k + shift) for k in range(40)) for shift in (2.5, 1.5)]
    assert ONE_WAY.relaxation().response(3) == pytest.approx(series[0] / series[1], rel=1e-4)
    times, weights = np.polynomial.laguerre.laggauss(40)
    means = ONE_WAY.relaxation().temperature((np.arange(400) + 0.5) / 400, times / 3, lambda x: 0, sites=1).mean(axis=1)
    assert weights @ means == pytest.approx(series[0] / series[1], rel=3e-3)


def test_a_pulse_spreads_as_a_levy_law_and_as_the_finite_chain_does():
    places = np.array([-40, -3, 0, 0.5, 7, 90])
    for process, skew, scale in ((CHAIN, 0, 8**-0.5), (ONE_WAY, -1, 2**-0.5)):
        law = stats.levy_stable(1.5, skew, scale=(4 * scale) ** (2 / 3))
        assert process.relaxation().on_the_line(places, [4])[0] == pytest.approx(law.pdf(places), rel=1e-4, abs=1e-9)
    limit = ONE_WAY.relaxation()
    later = limit.on_the_line(places, [3], lambda n: limit.on_the_line(n, [1])[0], support=(-300, 300))
    assert later[0] == pytest.approx(limit.on_the_line(places, [4])[0], abs=2e-5)
    times = [3, 12, 24]
    chain = (
        Process.load("volume_exchange").with_values(UNITS | {"T_plus": 0}).evolve(110, 0, times, pulse=75).temperature
    )
    errors = abs(chain - limit.on_the_line(np.arange(1, 111) - 75, times)).sum(axis=1)
    mirrored = abs(chain - limit.on_the_line(75 - np.arange(1, 111), times)).sum(axis=1)
    assert errors[0] > errors[1] > errors[2] and (errors < mirrored).all()


def test_the_papers_green_kubo_function_is_a_sum_of_bessel_functions():
    correlation, times = CHAIN.green_kubo(), np.array([0, 0.3, 7, 1e5])
    assert correlation.values(times) == pytest.approx((special.i0e(2 * times) + special.i1e(2 * times)) / 2, rel=1e-9)
    with mpmath.workdps(50):
        exact = mpmath.exp(-3) * (mpmath.besseli(0, 3) + mpmath.besseli(1, 3)) / 2
        assert abs(correlation.value("3/2", digits=40) / exact - 1) < 1e-39
    s = -0.3j
    assert correlation.diffusivity([0.3])[0] == pytest.approx(0.5 + (np.sqrt(s + 4) / np.sqrt(s) - 1) / 4)


def test_a_current_that_drives_the_jumps_has_its_correlation_by_a_series():
    # The distance of the two factors walks at the rate 2 each way, and is reflected at 1.
    with mpmath.workdps(40):
        exact = 2 * mpmath.exp(-6) * (mpmath.besseli(0, 6) + mpmath.besseli(1, 6))
        assert abs(ONE_WAY.green_kubo().value("3/2", digits=25) / exact - 1) < 1e-24
    magnetic = Process.load("magnetic").with_values({"omega": 1, "gamma": 1, "B": 2}).green_kubo()
    assert float(magnetic.value(1, digits=12)) == pytest.approx(magnetic.values([1])[0], rel=1e-9)


def random_lattice(seed):
    draws = random.Random(seed)

    def weight():
        return draws.choice([Fraction(1, 3), Fraction(1, 2), 1, 2, 3])

    steps = draws.choice([[(1,)], [(1,)], [(1, 0), (0, 1)]])
    springs, swaps = ({step: weight() for step in steps} for _ in range(2))
    if draws.random() < 0.4:
        draws.choice([springs, springs, swaps])[(2,) if len(steps) == 1 else (1, 1)] = weight()
    return lattice(springs, swaps, pinning=draws.choice([0, weight()]), flips=draws.choice([0, 0, weight()]))


@pytest.mark.parametrize("seed", range(10))
def test_the_time_integral_is_the_law_and_the_tail_is_the_limit_of_the_values(seed):
    process = random_lattice(seed)
    correlation, law = process.green_kubo(), process.transport()
    assert all(process.verify(in_time=True, chains=False))
    if law.exponent == 2 and not law.logarithm:
        assert correlation.diffusivity([1e-9])[0].real == pytest.approx(float(law.value().real), rel=2e-4)
    if correlation.tail != 0:
        assert correlation.values([2e4])[0] == pytest.approx(
            float(correlation.tail.subs(correlation.time, 2e4).evalf()), rel=1e-2
        )


def test_unequal_springs_and_a_diagonal_one_give_a_tensor():
    law = lattice({(1, 0): 1, (0, 1): 2, (1, 1): 1}, {(1, 0): 1, (0, 1): 1}, pinning=1).transport()
    k = np.meshgrid(*[2 * np.pi * (np.arange(600) + 0.5) / 600] * 2)
    square = 9 - 2 * np.cos(k[0]) - 4 * np.cos(k[1]) - 2 * np.cos(k[0] + k[1])
    speeds = [(w * np.sin(own) + np.sin(k[0] + k[1])) / np.sqrt(square) for w, own in zip((1, 2), k, strict=True)]
    exact = np.eye(2) / 2 + [
        [np.mean(a * b / (4 - 2 * np.cos(k[0]) - 2 * np.cos(k[1]))) for a in speeds] for b in speeds
    ]
    derived = [[complex(type(law)("", 2, entry, None).value()) for entry in row] for row in law.tensor.tolist()]
    assert np.array(derived) == pytest.approx(exact, rel=1e-5)


def test_the_magnetic_plane_has_the_tail_that_its_values_show():
    plane = lattice({(1, 0): 1, (0, 1): 1}, {(1, 0): 1, (0, 1): 1}, components=("xu", "yv"))._tables
    forces = {"u": " + v[i,j]", "v": " - u[i,j]"}
    drift = {key: rate + forces.get(key[0], "") for key, rate in plane.drift.items()}
    process = Process(
        indices=["i", "j"], variables=plane.variables, drift=drift, jumps=plane.jumps, conserved=plane.conserved
    )
    correlation = process.green_kubo()
    # Averaging over one period of the field removes the part that oscillates.
    values = correlation.values(400 + 2 * np.pi * np.arange(4) / 4)
    assert process.transport().logarithm and values.mean() == pytest.approx(
        float(correlation.tail.subs(correlation.time, 402)), rel=0.2
    )


def test_two_components_that_swap_together_have_the_papers_law():
    law = lattice({(1,): 1}, {(1,): 1}, components=("xu", "yv"), together=True).transport()
    assert (law.exponent, law.coefficient) == (Fraction(3, 2), sp.sqrt(2) / 4)
    plane = lattice({(1, 0): 1, (0, 1): 1}, {(1, 0): 1, (0, 1): 1}, components=("xu", "yv")).transport()
    assert plane.logarithm and plane.coefficient == 1 / (8 * sp.pi)


@pytest.mark.parametrize(("theta", "exponent"), [("3/2", "12/11"), ("11/4", "24/17"), ("4", "3/2")])
def test_long_springs_against_the_integral_with_their_exact_sum(theta, exponent):
    tables = tomllib.loads((DATA / "dimensions" / "long_range.toml").read_text().replace("(5/2)", f"({theta})"))
    process = Process(**tables | {"expect": {}})
    assert process.transport().exponent == Fraction(exponent) and [c.outcome for c in process.verify()] == ["passed"]


LONG = Process.load(DATA / "dimensions" / "long_range.toml")


@pytest.mark.parametrize(
    ("attempt", "reason"),
    [
        (lambda: LONG.solve(10, values={"g": 1}), "infinite sum"),
        (lambda: LONG.generator("p[n]"), "infinite sum"),
        (
            lambda: Process.load(
                DATA / "dimensions" / "long_range.toml", conserved={"energy": "p[n]^2/2 + (q[n+1] - q[n])^2/2"}
            ).transport(),
            "not conserved",
        ),
        (
            lambda: Process.load(DATA / "dimensions" / "square.toml").steady_state(),
            "only for a linear process on a chain",
        ),
        (lambda: lattice({(1, 0): 1, (0, 1): 1}, {(1, 0): 1}).transport(), "along one axis only"),
        (lambda: lattice({(1, 0): 1, (0, 1): 1}, {}).transport(), "ballistic"),
        (lambda: CHAIN.relaxation().temperature([0.5], [-1], lambda x: 0, sites=10), "cannot be negative"),
        (lambda: CHAIN.green_kubo().values([-1]), "cannot be negative"),
        (lambda: ONE_WAY.green_kubo().diffusivity([1]), "not one integral"),
    ],
)
def test_what_is_not_covered_is_refused_with_the_reason(attempt, reason):
    with pytest.raises(InputError, match=reason):
        attempt()
