"""How far to go, when the user does not say."""

from ...core.algebra import work
from ...core.algebra.polynomials import Polynomial
from ...core.algebra.truncated import Order
from ..problem.jets import Coordinate, Jet, Jets
from .refusals import Obstruction
from .solver import Solver

_STEPS = 12  # orders searched


def is_drift(jets: Jets, name: str, monomial: int) -> bool:
    """Return whether it is a first derivative of the amplitude itself."""
    match jets.factors(monomial):
        case [(Jet() as jet, 1)]:
            return jet.name == name and sum(jet.counts) == 1
    return False


def first_beyond_drift(solver: Solver, through: Order) -> Order | None:
    """The lowest order, up to `through`, at which some amplitude equation is more than a uniform drift."""
    terms = (
        (name, order, m)
        for name, amplitude_rate in solver.amplitude_rates.items()
        for order, t in amplitude_rate.terms.items()
        for m in t
    )
    jets = solver.jets

    def is_uniform(name: str, order: Order, monomial: int) -> bool:
        speed = solver.amplitude_rates[name].terms[order][monomial]
        return not any(jets.field.derivative(speed, x) for x in jets.coordinates.values())

    beyond = (k for name, k, m in terms if not (is_drift(jets, name, m) and is_uniform(name, k, m)))
    return min((k for k in beyond if k <= through), default=None)


def find_through(solver: Solver) -> tuple[Order, list[str]]:
    """The first order that is more than a drift, or that of the first non-linear term if that is later.

    Also returns a warning if the search ended without one of them.
    """
    wanted_nonlinear = not solver.problem.lattice.is_linear()
    known: Order = 0
    for step in range(1, _STEPS + 1):
        try:
            solver.solve(step * solver.linear.weight)
            known, stop = step * solver.linear.weight, None
        except Obstruction as obstruction:
            known, stop = max(known, last_sound_order(solver, obstruction)), obstruction
        except work.WorkLimitError:
            if (beyond := first_beyond_drift(solver, known)) is None:
                raise
            raise work.WorkLimitError(
                f"no non-linear term through order {known}, and the next order is past the limit on work. "
                f"Ask for --through {beyond}, or lower the amplitudes' orders."
            ) from None
        beyond, nonlinear = first_beyond_drift(solver, known), _first_nonlinear(solver, known)
        if beyond is not None and (nonlinear is not None or not wanted_nonlinear):
            return max(beyond, nonlinear or 0), []
        if stop:
            raise stop
    missing = "nothing but a drift" if beyond is None else "no non-linear term"
    return beyond or known, [f"{missing} was found through order {known}"]


def last_sound_order(solver: Solver, obstruction: Obstruction) -> Order:
    """The highest order of a term of the amplitude equations that the obstruction leaves right."""
    orders = {order for amplitude_rate in solver.amplitude_rates.values() for order in amplitude_rate.terms}
    return max((k for k in orders if solver.residual_order(k) < obstruction.failed), default=0)


def _first_nonlinear(solver: Solver, through: Order) -> Order | None:
    terms = (
        (order, term)
        for amplitude_rate in solver.amplitude_rates.values()
        for order, term in amplitude_rate.terms.items()
    )
    return min((order for order, term in terms if order <= through and _is_nonlinear(solver.jets, term)), default=None)


def _is_nonlinear(jets: Jets, term: Polynomial) -> bool:
    """Return whether some second derivative with respect to the jets and the states is not zero."""
    if any(sum(not jets.is_drive(jet) for jet in jets.leaves(monomial)) > 1 for monomial in term):
        return True

    def slopes(polynomial: Polynomial) -> list[Polynomial]:
        return [slope for key, slope in jets.partials(polynomial).items() if not isinstance(key, Coordinate)]

    return any(map(slopes, slopes(term)))
