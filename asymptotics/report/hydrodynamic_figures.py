"""The figures of the hydrodynamics of one density: D, the flux, and the steady profile between reservoirs."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial

import numpy as np
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..core.algebra import work
from ..core.algebra.arrays import evaluate_on_arrays
from ..core.kinds import Floats
from ..core.steps import Derivation
from ..errors import InputError
from ..processes.hydrodynamics.reservoirs.shares import state_at
from ..processes.hydrodynamics.reservoirs.steady import SteadyProblem
from ..processes.hydrodynamics.stationary.finite import FiniteMeasure
from ..processes.hydrodynamics.stationary.numerical_state import NumericalState, state_with
from ..processes.hydrodynamics.stationary.state import State
from ..processes.hydrodynamics.theory import Theory
from ..processes.hydrodynamics.verification.finding import values_of_parameters
from ..processes.hydrodynamics.verification.profiles import simulated_profiles
from .drawing import Table
from .page_figure import PageFigure, label, page_figure

_STATES_WITH_FORMULAS, _STATES_WITH_BOUNDS = 41, 19
_SITES = 48
_LARGEST_DENSITY = 4  # of a count or a real variable


def of_hydrodynamics(theory: Theory, d: Derivation, origin: str) -> Iterator[PageFigure]:
    """Yield the figures of what the derivation `d` has found. `origin` is the file's name in errors."""
    if not any(d.section("measure")) or len(theory.bulk.densities) > 1:
        return
    typical = _typical(theory.general)
    if any(d.section("diffusion")):
        caption = "The true D is exact." if theory.is_gradient else "The true D lies below each upper bound."
        paint = partial(_diffusion, theory)
        yield page_figure(
            "diffusion", "The diffusion coefficient against the density", caption + typical, paint, origin
        )
    if theory.euler.has_drift:
        caption = "The mean current in the stationary measure is exact."
        yield page_figure("flux", "The flux against the density", caption + typical, partial(_flux, theory), origin)
    if any(d.section("reservoirs.profile", "reservoirs.bulk", "reservoirs.phase")):
        caption = f"The points are from kinetic Monte Carlo on {_SITES} sites, with bars of one standard error."
        with suppress(InputError):  # the figure then gives the reason
            caption += _typical(SteadyProblem(theory).typical)
        title = "The steady profile between the reservoirs"
        yield page_figure("profile", title, caption, partial(_profile, theory), origin)


def _typical(state: State) -> str:
    """Return a sentence with the values that stand in for open parameters, if there are any."""
    values = values_of_parameters(state.numbers).removeprefix(", at ")
    return f" The parameters with no value were given typical ones: {values}." if values else ""


def _states(theory: Theory, count: int) -> list[NumericalState]:
    """Return states across the range of the density, which for a count or a real variable is cut off."""
    measure, point = theory.measure, theory.general.point.with_bits(110)
    fractions = (np.arange(count) + 0.5) / count
    states: list[NumericalState] = []
    with suppress(InputError), work.separately(10):  # the densities past which there is no measure are left out
        if isinstance(measure, FiniteMeasure) and len(set(measure.values_of(0))) > 1:
            low, high = float(min(measure.values_of(0))), float(max(measure.values_of(0)))
            for mean in low + (high - low) * fractions:
                guess = states[-1].potentials if states else None
                states.append(state_with(measure, point, means={0: point.ctx.mpf(mean)}, multipliers={}, guess=guess))
        else:
            for share in fractions:
                states.append(state_at(measure, share, point))
    shown = [state for state in states if isinstance(measure, FiniteMeasure) or abs(state.means[0]) <= _LARGEST_DENSITY]
    if len(shown) < 3:
        raise InputError("too few states of the measure could be evaluated")
    return sorted(shown, key=lambda state: state.means[0])


def _in_states(states: Sequence[NumericalState], average: sp.Expr) -> Floats:
    return np.array([float(state(average)) for state in states])


def _mean_field(theory: Theory, axes: Axes, densities: Floats, *, of_flux: bool) -> Floats:
    """Draw the flux or D in mean field, if there is one, and return its values."""
    with suppress(InputError):
        coefficients, point = theory.mean_field, theory.general.point
        if of_flux or coefficients.diffusion is not None:
            formula = (
                coefficients.fluxes[0][0] if of_flux or coefficients.diffusion is None else coefficients.diffusion[0]
            )
            known = {symbol: float(point(symbol).real) for symbol in theory.rules.parameters}
            values = np.real(evaluate_on_arrays(formula, {**known, theory.bulk.symbols[0]: densities})) + 0 * densities
            axes.plot(densities, values, "--", color="C1", label="mean field")
            return np.asarray(values)
    return np.full_like(densities, np.nan)


def _diffusion(theory: Theory, figure: Figure) -> Table:
    diffusion, axes = theory.diffusion, figure.subplots()
    has_bounds = not diffusion.is_gradient and diffusion.is_enclosed
    states = _states(theory, _STATES_WITH_BOUNDS if has_bounds else _STATES_WITH_FORMULAS)
    densities = _in_states(states, theory.measure.means[0])
    susceptibilities = _in_states(states, theory.measure.susceptibility[0])
    if diffusion.is_gradient:
        lower = upper = _in_states(states, diffusion.exact[0]) / susceptibilities
        axes.plot(densities, upper, color="C0", label="exact")
    else:
        upper = _in_states(states, diffusion.averaged[0]) / susceptibilities
        lower = np.zeros_like(upper)
        axes.plot(densities, upper, ":", color="C2", label="the average of the rates, an upper bound")
    if has_bounds:
        bounds = [diffusion.problem.bounds(state, diffusion.problem.cheap_window) for state in states]
        lower, upper = np.array([(found.lower.item(), found.upper.item()) for found in bounds]).T
        legend = f"between the bounds on {diffusion.problem.cheap_window} sites"
        axes.fill_between(densities, lower, upper, color="C0", linewidth=1.3, label=legend)
    factorised = _mean_field(theory, axes, densities, of_flux=False)
    axes.set(
        xlabel=label(str(theory.bulk.symbols[0])), ylabel="$D$" + " on the first axis" * (len(theory.bulk.indices) > 1)
    )
    axes.set_ylim(bottom=0, top=1.1 * axes.get_ylim()[1])
    axes.legend()
    return ("density", "lower", "upper", "mean_field"), zip(densities, lower, upper, factorised, strict=True)


def _flux(theory: Theory, figure: Figure) -> Table:
    axes, states = figure.subplots(), _states(theory, _STATES_WITH_FORMULAS)
    densities, fluxes = _in_states(states, theory.measure.means[0]), _in_states(states, theory.euler.fluxes[0][0])
    axes.plot(densities, fluxes, color="C0", label="exact")
    factorised = _mean_field(theory, axes, densities, of_flux=True)
    axes.set(
        xlabel=label(str(theory.bulk.symbols[0])), ylabel="flux" + " on the first axis" * (len(theory.bulk.indices) > 1)
    )
    axes.legend()
    return ("density", "flux", "mean_field"), zip(densities, fluxes, factorised, strict=True)


def _profile(theory: Theory, figure: Figure) -> Table:
    problem, axes = SteadyProblem(theory), figure.subplots()
    fine, places = np.linspace(0, 1, 201), np.arange(1, _SITES + 1) / (_SITES + 1)
    axes.plot(fine, problem.profile(fine, typical=True), color="C0", label=r"derived, for $N \to \infty$")
    copies = simulated_profiles(problem, _SITES)
    means, errors = copies.mean(axis=0), copies.std(axis=0, ddof=1) / np.sqrt(len(copies))
    axes.errorbar(places, means, errors, fmt=".", color="C1", label=f"the lattice, with $N = {_SITES}$")
    axes.set(xlabel="$n/N$", ylabel=label(str(theory.bulk.symbols[0])), xlim=(0, 1))
    axes.legend()
    rows = zip(places, problem.profile(places, typical=True), means, errors, strict=True)
    return ("x", "derived", "lattice", "standard_error"), rows
