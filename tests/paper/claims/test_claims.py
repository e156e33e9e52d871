"""Breaking something fails the right claim."""

from dataclasses import replace
from xml.etree import ElementTree

import pytest
from conftest import RELEASED

from asymptotics import corrected_temperature, report
from asymptotics.errors import InputError
from asymptotics.paper.claims.checks import chains as checks_chains
from asymptotics.paper.claims.checks import paper as checks_paper
from asymptotics.paper.claims.study import Study
from asymptotics.paper.series import constants
from asymptotics.paper.solvers.network import ladder
from asymptotics.processes.generator import Generator

STORED = RELEASED / "results-format-1.json"


def failing(*groups):
    study = Study("quick")
    return {check.id for group in groups for check in group(study) if check.level == "quick" and not check.run().passed}


def test_a_broken_sign_fails_the_lattice_claim(monkeypatch):
    baths = Generator._baths
    monkeypatch.setattr(Generator, "_baths", lambda self, f: (-term for term in baths(self, f)))
    assert failing(checks_paper.derivation_checks, checks_paper.series_checks) == {"derivation.lattice"}


def test_a_broken_constant_fails_its_claim(monkeypatch):
    real = constants.value_of
    monkeypatch.setattr(
        constants, "value_of", lambda name, ctx, *more: real(name, ctx) + (name == "cusp") * ctx.mpf("1e-40")
    )
    assert failing(checks_paper.series_checks, checks_chains.solver_checks) == {"constant.cusp"}


def test_a_broken_solver_fails_its_claims_and_the_command(monkeypatch, cli, tmp_path):
    outflow, survey = ladder.Ladder.outflow, ladder.Ladder.survey

    def wrong_survey(self, theta):
        found = survey(self, theta)
        return replace(found, outflow=found.outflow * (1 + 1e-6))

    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")  # so that no worker, which is not patched, takes part
    monkeypatch.setattr(ladder.Ladder, "survey", wrong_survey)
    monkeypatch.setattr(ladder.Ladder, "outflow", lambda self, theta: outflow(self, theta) * (1 + 1e-6))
    result = cli("check", "--against", STORED, "--junit", tmp_path / "claims.xml")
    cases = list(ElementTree.parse(tmp_path / "claims.xml").iter("testcase"))
    failed = {(case.get("classname"), case.get("name")) for case in cases if len(case)}
    assert failed == {
        (group, id) for group in ("claims", "against") for id in ("solver.network", "solver.network.variants")
    }
    assert result.status == 1
    assert "MOVED solver.network: was" in result.out


def test_corrected_current_is_exact_where_it_is_calibrated(study):
    expected = study.currents([300], (2, 1, 3))[0]
    assert report.corrected_current(300, omega=2, lambda_=3, delta_t=-2, calibration=300) == pytest.approx(
        -2 * expected
    )


def test_the_corrected_profile_against_a_long_chain(study):
    y, chain, papers, corrected = study.profiles(102_400, (0.8, 1.5, 2))
    by_default = corrected_temperature(102_400, omega=0.8, gamma=1.5, lambda_=2, t_left=1.5, t_right=0.5)
    errors = [abs(profile - chain)[abs(y) < 0.8].max() for profile in (corrected, by_default, papers)]
    assert errors[0] < 6e-5
    assert errors[1] < 3e-4 < errors[2]


@pytest.mark.parametrize("arguments", [{"sites": 1}, {"sites": 10**9}, {"gamma": 0}, {"current": [1, 2]}])
def test_the_corrected_profile_refuses(arguments):
    with pytest.raises(InputError):
        corrected_temperature(**{"sites": 1000} | arguments)
