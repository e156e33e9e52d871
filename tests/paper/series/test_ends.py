"""Free ends: the integral equation against its two closed forms, and against chains."""

import numpy as np
import pytest
from scipy.special import beta, betainc

from asymptotics import Chain, certify, conductivity, current, solve, temperature, theta
from asymptotics.errors import InputError

Y = np.array([-1, -1 + 1e-12, -0.999, -0.4, 0, 0.7, 1])


def test_matched_baths_give_the_incomplete_beta_function():
    assert current(1, ends="free", omega=2, lambda_=2) == pytest.approx(np.sqrt(np.pi) / beta(0.75, 0.75), rel=1e-10)
    assert theta(Y, ends="free") == pytest.approx(0.5 - betainc(0.75, 0.75, (Y + 1) / 2), abs=1e-9)
    assert float(theta("-0.4", ends="free", digits=30)) == pytest.approx(0.5 - betainc(0.75, 0.75, 0.3), rel=1e-14)
    assert current(1, ends="free", digits=40) in certify("current", ends="free", digits=30)


@pytest.mark.parametrize("friction", [0, 1e-24, 1e24, 1e300])
def test_a_bath_that_reflects_everything_is_a_wall(friction):
    assert current(1, ends="free", lambda_=friction) == pytest.approx(current(1), rel=1e-9)
    assert theta(Y, ends="free", lambda_=friction) == pytest.approx(theta(Y), abs=1e-9)


def test_the_current_falls_with_the_mismatch_on_either_side():
    frictions = np.geomspace(1, 1e8, 17)
    currents = current(1, ends="free", lambda_=frictions)
    assert np.all(np.diff(currents) < 0)
    assert current(1, ends="free", lambda_=1 / frictions) == pytest.approx(currents, rel=1e-9)


def test_a_long_chain_is_close_at_other_rates():
    rates, sites = {"omega": 2, "lambda_": 0.8}, 20_000
    state = solve(Chain(sites, gamma=1.5, ends="free", t_left=3, t_right=1, **rates))
    limit = temperature((2 * np.arange(sites) + 1) / sites - 1, t_left=3, t_right=1, ends="free", **rates)
    assert conductivity(sites, gamma=1.5, ends="free", **rates) == pytest.approx(state.current * sites / 2, rel=0.01)
    assert limit[1000:-1000] == pytest.approx(state.temperature[1000:-1000], abs=0.004)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [({"ends": "open"}, "fixed"), ({"lambda_": -1}, "negative"), ({"lambda_": 2, "digits": 20}, "closed form")],
)
def test_refusals(arguments, reason):
    with pytest.raises(InputError, match=reason):
        current(1, **{"ends": "free"} | arguments)
