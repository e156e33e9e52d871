"""The current's correlation, the law in more than one dimension, and the relaxation between baths, as steps."""

import itertools

import sympy as sp

from ...core.algebra.functions import Unspecified, jet
from ...core.algebra.sampling import Point
from ...core.steps import Derivation
from ..analysis import Analysis
from ..averages import averaged
from ..hydrodynamics.mean_field import positive_time, time_of
from .baths.limit import BathProblem
from .baths.steady_state_steps import PLACE
from .green_kubo.numbers import value_at, zone_integrals
from .relaxation.spectrum import NUMERICAL_DIGITS, eigenvalues, has_known_function
from .results import Transport

_ZONE_DIGITS = 9
_ORIGINS = {
    "fourier": "The modes are sines.",
    "walls": "It is a root of the sum of w/((nπ)^z − μ) over the n ≥ 0 of one parity. w is 1 for n = 0, else 2.",
    "leftward": "It is a zero of Mittag-Leffler's function E(−μ), with both indices equal to the exponent.",
    "rightward": "It is a zero of Mittag-Leffler's function E(−μ), with both indices equal to the exponent.",
}
_NUMERICAL = "It is found numerically, in hat functions on graded meshes."


def add_green_kubo(d: Derivation, analysis: Analysis, name: str) -> None:
    """Add the total current along the first axis, its correlation and the tail of that."""
    theory, time, stem = analysis.green_kubo(name), positive_time(analysis.rules), f"greenkubo.{name}"
    tail, indices = theory.tail(0), analysis.rules.indices
    correlation = Unspecified.of(analysis.free_name("C_J", "G_J"), (0,))(time)
    d.derived(
        f"{stem}.current",
        sp.IndexedBase(analysis.free_name("J_drift", "j_drift"))[indices],
        equals=averaged(theory.correlation.currents[0]),
        reason=f"The sum of this over the sites is the total current that the drift carries along {indices[0]}. Each "
        "product in the density is taken to lie midway between its factors.",
        follows=[f"conserved.{name}"],
    )
    if not theory.is_coupled(0) and (formula := theory.in_time(0, time)) is not None:
        reason = "The correlation of the total current in equilibrium, over the density's variance for a site."
        d.derived(f"{stem}.correlation", correlation, equals=formula, reason=reason, follows=[f"{stem}.current"])
    if tail is None:
        return
    verdict = "converges" if tail.power > 1 else "diverges, and so does the conductivity"
    d.results[f"{name}.tail"] = tail.amplitude * time ** -sp.Rational(tail.power)
    d.derived(
        f"{stem}.tail",
        correlation,
        equals=d.results[f"{name}.tail"],
        reason=f"The tail of the current's correlation, from the waves that decay most slowly. Any part that "
        f"oscillates is left out. Its integral over time {verdict}.",
        follows=[step.id for step in d.section(stem)],
        where=f"{time} → ∞",
    )


def add_law_of_a_lattice(d: Derivation, analysis: Analysis, law: Transport, digits: int) -> None:
    """Add the diffusivity or the coefficient of its logarithm, for each pair of axes, and then K(q)."""
    assert law.tensor is not None
    indices, stem = analysis.rules.indices, f"transport.{law.name}"
    sources = [step.id for step in d.section(f"greenkubo.{law.name}")]
    if law.logarithm:
        reason = "The tail falls as 1/t, until a wave has travelled the distance 1/q. This multiplies its logarithm."
    else:
        reason = "By the Green–Kubo formula, this is the share of the jumps plus the time integral of the correlation."
    waves = [sp.Symbol(f"{analysis.wavenumber}_{index}") for index in indices]
    temperature = sp.Function(analysis.free_name("T", "theta"))(*indices, time_of(analysis.rules))
    form = change = sp.S.Zero
    for a, b in itertools.combinations_with_replacement(range(len(indices)), 2):
        if (value := law.tensor[a, b]) == 0:
            continue
        axes = f"{indices[a]}{indices[b]}"
        entry = sp.Symbol(analysis.free_name(*(f"{letter}_{axes}" for letter in ("AB" if law.logarithm else "DE"))))
        d.derived(f"{stem}.{axes}", entry, equals=value, reason=reason, follows=sources)
        if zone_integrals(value) and (number := _with_numbers(value, min(digits, _ZONE_DIGITS))) != value:
            d.derived(f"{stem}.{axes}.value", entry, equals=number, reason="In numbers.", follows=[f"{stem}.{axes}"])
        form += (1 + (a != b)) * entry * waves[a] * waves[b]
        change += (1 + (a != b)) * entry * temperature.diff(indices[a], indices[b])
    size, rate = sp.Symbol(analysis.wavenumber, positive=True), sp.Symbol(analysis.free_name("K", "sigma"))
    d.derived(
        stem,
        rate,
        equals=form * sp.log(1 / size, evaluate=False) if law.logarithm else form,
        reason=f"A temperature wave decays at the rate {rate}. "
        + ("The conductivity grows as the logarithm of the size." if law.logarithm else "Fourier's law holds."),
        follows=[step.id for step in d.section(stem)],
        where=f"{size} → 0",
    )
    if not law.logarithm:
        reason = "The temperature obeys an ordinary diffusion equation. It is taken that the means are at rest."
        d.derived(
            f"{stem}.equation",
            jet(temperature, {time_of(analysis.rules): 1}),
            equals=change,
            reason=reason,
            follows=[stem],
        )
    d.results |= {f"{law.name}.exponent": sp.Integer(2), f"{law.name}.coefficient": law.coefficient}


def _with_numbers(value: sp.Expr, digits: int) -> sp.Expr:
    """Evaluate the integrals that hold no parameter."""
    numbers = {i: sp.Float(value_at(i, Point(bits=60)), 15) for i in zone_integrals(value) if not i.free_symbols}
    if not numbers:
        return value
    found = value.xreplace(numbers).xreplace({sp.pi: sp.pi.evalf()})
    return found.xreplace({number: sp.Float(number, digits) for number in found.atoms(sp.Float)})


def add_relaxation(d: Derivation, analysis: Analysis, problem: BathProblem, digits: int) -> None:
    """Add the heat equation between the baths, its boundary conditions, and its slowest rates."""
    rules, stem = analysis.rules, f"relaxation.{problem.name}"
    x, time = sp.Symbol(analysis.free_name(*PLACE)), time_of(rules)
    temperature, current = (sp.Function(analysis.free_name(*names))(x, time) for names in (("T", "theta"), ("J", "j")))
    source = f"steady.{problem.name}.equation"
    d.assumed(
        f"{stem}.equation",
        sp.Symbol(analysis.free_name("c", "c_v")) * jet(temperature, {time: 1}),
        equals=-jet(current, {x: 1}) / rules.last,
        reason="The heat equation between the baths. The current at each place follows from the whole profile by the "
        "same integral as in the steady state. That is the same heuristic argument.",
        follows=[source, f"steady.{problem.name}.capacity"],
    )
    for side, value in zip(("left", "right"), problem.temperatures, strict=True):
        reason = "The profile meets the bath."
        d.assumed(f"{stem}.{side}", temperature, equals=value, reason=reason, follows=[source], where=f"the {side} end")
    if problem.open_signs or any(end.reflectance.free_symbols for end in problem.ends.values()):
        return
    digits = digits if has_known_function(problem) else min(digits, NUMERICAL_DIGITS)
    values = eigenvalues(problem, Point(), 3, digits)
    symbols = [sp.Symbol(analysis.free_name(f"mu_{number}", f"m_{number}")) for number in range(1, len(values) + 1)]
    for number, (symbol, value) in enumerate(zip(symbols, values, strict=True), start=1):
        reason = f"Eigenvalue {number} of the heat equation between the baths."
        reason += f" {_ORIGINS.get(problem.case, _NUMERICAL)}" if number == 1 else ""
        shown = value.evalf(digits) if value.has(sp.Float) else value
        d.derived(f"{stem}.eigenvalue.{number}", symbol, equals=shown, reason=reason, follows=[f"{stem}.equation"])
    reason = (
        "The slowest rate at which the profile relaxes. The next two follow from their eigenvalues in the same way."
    )
    if problem.exponent < 2:
        reason += " The longest waves of a finite chain decay more slowly still, but have little weight."
    d.derived(
        f"{stem}.rate",
        sp.Symbol(analysis.free_name("r_1", "rate_1")),
        equals=symbols[0] * problem.strength / rules.last ** sp.Rational(problem.exponent),
        reason=reason,
        follows=[f"{stem}.eigenvalue.1", f"transport.{problem.name}"],
        where=f"{rules.last} → ∞",
    )
