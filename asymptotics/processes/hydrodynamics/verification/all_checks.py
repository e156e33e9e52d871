"""Every check that applies to a theory."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial

from ....core.algebra import work
from ....core.kinds import Progress
from ....core.numerics.floats import within_float_range
from ....errors import CheckError, InputError
from ..reservoirs.steady import SteadyProblem
from ..stationary.real import GibbsMeasure
from ..theory import Theory
from .averages import average_checks
from .finding import Finding
from .open_chains import open_chain_checks, short_lengths
from .profiles import profile_checks
from .rings import ring_checks
from .waves import wave_checks


def check_hydrodynamics(theory: Theory, *, seed: int, progress: Progress) -> list[Finding]:
    """Return the checks of each result that is derived. A check that applies but cannot be run is undecided."""
    bulk, findings = theory.bulk, list[Finding]()

    def run(name: str, checks: Callable[[Theory], Iterable[Finding]]) -> None:
        try:
            with work.separately(), within_float_range("the check"):
                for finding in checks(theory):
                    findings.append(finding)  # those before a refusal are kept
        except (InputError, CheckError) as error:
            findings.append(Finding(name, None, "sample", f"That could not be checked: {error}."))

    if not isinstance(theory.measure, GibbsMeasure):
        run("the master equation of a ring", ring_checks)
    run("the averages", average_checks)
    has_ends = theory.rules.has_ends
    if has_ends and short_lengths(theory) and _is_derived(lambda: _steady_current(theory)):
        run("the current between the reservoirs", open_chain_checks)
    is_simulated = len(bulk.indices) == 1 and not (theory.rules.drift or theory.rules.noise or theory.rules.baths)
    if is_simulated and has_ends and not theory.euler.has_drift and _is_derived(lambda: SteadyProblem(theory).sampled):
        run("the steady profile", partial(profile_checks, seed=seed))
    if is_simulated and _is_derived(lambda: theory.modes if theory.euler.has_drift else _diffusion(theory)):
        run("the waves of a simulated ring", partial(wave_checks, seed=seed, progress=progress))
    return findings


def _is_derived(result: Callable[[], object]) -> bool:
    with suppress(InputError), work.separately():
        result()
        return True
    return False


def _diffusion(theory: Theory) -> object:
    return theory.diffusion.exact if theory.diffusion.is_gradient else theory.diffusion.problem


def _steady_current(theory: Theory) -> object:
    problem = SteadyProblem(theory)
    return problem.phases if problem.is_driven else problem.typical_cumulants
