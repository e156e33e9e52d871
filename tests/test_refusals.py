"""Input at the edges gets an answer or names its cause, and the remedy that a message suggests works."""

import re
import time
import tomllib

import numpy as np
import pytest
import sympy as sp
from conftest import DATA

import asymptotics
from asymptotics import Chain, LatticeModel, Process, write_report
from asymptotics.cli import console
from asymptotics.errors import InputError

FAULTS = DATA / "faults"


def tables_of(name):
    return tomllib.loads((FAULTS / f"{name}.toml").read_text(encoding="utf-8"))


def test_an_exact_reduction_gets_its_page(tmp_path):
    report = write_report(FAULTS / "plain_decay.toml", tmp_path)
    assert report.passed and [plate.name for plate in report.plates if plate.drawing] == ["lattice"]


def test_a_decimal_phase_stays_one_angle():
    model = LatticeModel.load(FAULTS / "decimal_phase.toml")
    reduction = model.reduce()
    drive = reduction["A"][1].subs(model.expression("A"), 0)
    expected = model.expression("I*F*exp(-0.7854*I)/(4*w)")
    assert len(reduction.as_text()) < 1_000 and complex(sp.simplify(drive / expected)) == pytest.approx(1)


def test_a_wide_stencil_gets_its_condition():
    assert all(LatticeModel.load(FAULTS / "wide_stencil.toml").check())


def test_a_high_power_of_a_count_is_averaged_or_refused_at_once():
    def process(power):
        return Process.load(
            FAULTS / "sticky_end.toml",
            expect=None,
            jumps={"loss": {"rate": f"e^2*k[n]^{power}", "to": {"k[n]": "k[n] - 1"}}},
        )

    rate = process(50).reduce()["rho"][2]
    assert rate.subs(*rate.atoms(sp.Function), 1) == -sp.bell(50)  # the moments of Poisson's distribution
    with pytest.raises(InputError, match="past the limit of 64"):
        process(1000)


def test_the_long_method_takes_two_sites():
    values = {"a": 2, "b": 1, "c": 1, "d": 3, "e": "1/2"}
    long, sparse = (Process.load("reservoirs").solve(2, values=values, method=method) for method in ("long", "sparse"))
    assert long.moments["s"] == pytest.approx(sparse.moments["s"])


@pytest.mark.parametrize("rate", ["p*s[n]*(1 - s[n+1])", "e^2*p*s[n]"])
def test_a_jump_that_loses_particles_is_named(rate):
    tables = tables_of("lost_particles")
    with pytest.raises(InputError, match=r":8: jumps.right: this jump does not conserve s\[n\].*factor e\^2"):
        Process.load(FAULTS / "lost_particles.toml").derive()
    tables["jumps"]["right"]["rate"] = rate
    assert "result.rho" in Process(**tables).derive()


def test_a_kink_is_named_with_its_line():
    with pytest.raises(InputError, match=r":6: equations.motion: abs.* no Taylor series where x\(t\) passes"):
        LatticeModel.load(FAULTS / "kinked_damping.toml").reduce()


def test_the_flips_that_stand_for_inner_baths_can_be_pasted_in():
    with pytest.raises(InputError, match="baths act at the ends") as refusal:
        Process.load(FAULTS / "inner_baths.toml")
    tables = tables_of("inner_baths") | tomllib.loads(re.search(r"\[jumps.*", str(refusal.value), re.DOTALL)[0])
    del tables["baths"]["inner"]
    process = Process(**tables)
    friction = sp.Symbol("lambda", positive=True)
    damping = process.generator("p[n]").coeff(sp.IndexedBase("p")[sp.Symbol("n")])
    assert damping == -friction and process.transport().exponent == 2


def test_a_process_that_stops_says_why():
    swaps = {"swap": {"rate": 1, "to": {"u[i,j]": "u[i+1,j]", "u[i+1,j]": "u[i,j]"}}}
    plane = {"indices": ["i", "j"], "variables": ["u"], "jumps": swaps}
    missing = Process(**plane, conserved={"energy": "u[i,j]^2"}).derive().missing
    assert "along one axis only" in missing["the law of transport of energy"]
    assert "no [amplitudes]" in Process(**plane, binary=["u"]).derive().missing["the continuum equations"]


def test_an_infinite_sum_is_sent_only_to_a_command_that_takes_it():
    def model(last):
        total = f"sum((u(x+m*h,t) - 2*u(x,t) + u(x-m*h,t))/2^m, m, 1, {last})"
        return LatticeModel(
            small="h", continuous=["x", "t"], unknowns=["u(x,t)"], equations={"m": f"diff(u(x,t), t) = {total}"}
        )

    with pytest.raises(InputError, match="finite range, or use dispersion"):
        model("inf").expand()
    assert model(3).expand().leading.order == 0
    assert model("inf").dispersion().roots_at([[0.7]]) == pytest.approx(
        model(60).dispersion(through=1).roots_at([[0.7]])
    )
    with pytest.raises(InputError, match=r"only the law of a linear chain's energy"):
        Process(indices=["n"], variables=["u"], drift={"u[n]": "sum((u[n+m] - u[n-m])/m^3, m, 1, inf)"}).derive()


def test_a_negative_seed_is_refused(cli):
    result = cli("derive", "glauber", "--verify", "--seed", -1)
    assert result.status == 2 and "--seed must be at least 0" in result.err


def test_a_file_in_the_way_of_the_figures_stops_the_whole_report(tmp_path):
    (tmp_path / "figures").write_text("mine")
    with pytest.raises(InputError, match="figures is in the way"):
        write_report("upwind", tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["figures"]


@pytest.mark.parametrize(
    "call",
    [
        lambda: Process.load("pinned").decay_rates(0.1),
        lambda: Process.load("glauber").generator(None),
        lambda: Process.load("glauber").compare_with_lattice({"m": np.cos}, small=0.1, length=1),
        lambda: Process.load(3),
        lambda: LatticeModel.load("upwind").expand(3),
        lambda: LatticeModel.load("upwind").verify(seed="one"),
        lambda: LatticeModel.load("upwind").dispersion(time=[]),
        lambda: asymptotics.simulate(8),
        lambda: asymptotics.solve(Chain(2), method=[]),
        lambda: asymptotics.current(10, omega=1e300),
        lambda: Process.load("glauber").with_values({"mu": "1e200"}).check_closure(),
    ],
)
def test_a_wrong_argument_is_an_input_error(call):
    with pytest.raises(InputError):
        call()


def test_numbers_of_any_kind_are_taken():
    model = LatticeModel.load("upwind")
    assert model.with_values({"nu": np.float32(0.1)}) == model.with_values({"nu": 0.1})
    assert Process.load("glauber").generator(3) == 0


def test_branches_past_the_range_of_floats_are_not_drawn(cli, tmp_path):
    result = cli("dispersion", "lax_wendroff", "--set", "nu=1e200", "--plot", tmp_path / "branches.png")
    assert result.status == 2 and "outside the range of floats" in result.err


def test_work_that_reports_nothing_still_shows_progress(monkeypatch, capsys):
    monkeypatch.setattr(console, "PATIENCE", 0.01)
    monkeypatch.setattr(console, "SILENCE", 0.01)
    shown, deadline = "", time.monotonic() + 30
    with console.showing_progress("thinking"):
        while not shown and time.monotonic() < deadline:
            time.sleep(0.01)
            shown = capsys.readouterr().err
    assert shown.startswith("thinking: ")
