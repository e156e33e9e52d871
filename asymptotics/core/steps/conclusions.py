"""Which steps of a derivation are its results."""

from dataclasses import replace

from .derivation import Derivation
from .step import Step

_OF_THE_PAPER = ("bulk.z", "solution.beta", "solution.theta", "solution.current", "solution.conductivity")


def conclusions(d: Derivation) -> list[Step]:
    """Return the results with the definitions that they use, and with the answer first."""
    if "solution.theta" in d:
        return [d[id] for id in _OF_THE_PAPER if id in d]
    steady = [step for step in d.section("steady") if step.id.endswith((".difference", ".profile", ".current"))]
    found = [step for step in d.section("transport", "result") if step.kind != "assumed"]
    if steady:  # the current then has the constant that the estimate of the conductivity lacks
        found = [step for step in found if not step.id.endswith(".conductivity")]
    late = [s for s in d.section("greenkubo", "relaxation") if s.id.endswith((".tail", ".eigenvalue.1", ".rate"))]
    roots = [step for step in d.section("waves", "form.time.slow") if step.kind == "definition"]
    frame = [step for step in d.section("frame") if not step.minor]
    results = [*steady, *found, *late, *roots, *frame, *d.section("boundary")]
    if not any(d.section("transport")):
        scalings = [step for step in d.section("scaling") if step.id.endswith((".small", ".x", ".y"))]
        results += [*scalings, *d.section("correlations")]
    if any(d.section("measure")):
        # The true equation comes first. Mean field's is left to the steps, unless it goes to a higher order.
        results = [*_hydrodynamic_results(d), *(() if any(d.section("meanfield")) else results)]
    results += d.section("meanfield")
    return results or list(d.section("conserved", "closure", "averages.mean"))


def results_alone(d: Derivation) -> Derivation:
    """Return the conclusions in the order of the calculation, with the assumptions that they rest on."""
    wanted = {step.id for step in conclusions(d)}
    wanted |= {step.id for step in d.section("modes") if not step.minor}  # a page has a table for these
    behind = set(wanted)
    for step in reversed(list(d)):
        if step.id in behind:
            behind.update(step.follows)
    assumed = [step for step in d if step.kind == "assumed" and step.id in behind - wanted]
    return Derivation(
        {step.id: replace(step, follows=(), minor=False) for step in d if step.id in wanted},
        notation=d.notation,
        warnings=d.warnings,
        missing=d.missing,
        assumptions=list(dict.fromkeys(step.reason for step in assumed)),
    )


def _hydrodynamic_results(d: Derivation) -> list[Step]:
    """The equation and its coefficients, where they are short. The modes have a table of their own."""
    has_one_density = sum(1 for _ in d.section("hydrodynamics")) == 1
    sections = ["hydrodynamics", "diffusion.exact", "diffusion.mobility", "diffusion.average", "diffusion.lower"]
    sections += ["diffusion.upper", "diffusion.field", "reservoirs"]
    if not any(d.section("diffusion")):
        sections.insert(1, "euler")
    if has_one_density:
        sections.insert(1, "thermodynamics.susceptibility")
    return [step for name in sections for step in d.section(name) if not step.minor]
