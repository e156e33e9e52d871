"""The answer for a linear process in words, with which its page opens."""

from ..core.steps import Derivation
from ..errors import printable
from ..models.process import Process


def answer_of(process: Process, d: Derivation) -> str:
    """Return a sentence or two on the transport of each density that has a law."""
    return " ".join(_of_density(process, d, name) for name in process.transported if f"transport.{name}" in d)


def _of_density(process: Process, d: Derivation, name: str) -> str:
    law, subject, length = process.transport(name), f"The transport of {printable(name)}", process._rules.last
    if law.logarithm:
        return f"{subject} is anomalous: the conductivity grows as the logarithm of the size."
    if law.exponent <= 1:
        return f"{subject} is a drift."
    if process._analysis.vanishing_rate(name):
        return f"Long waves of {printable(name)} decay as the power {law.exponent} of their wavenumber."
    if law.exponent == 2:
        sentence = f"{subject} obeys Fourier's law."
    else:
        sentence = f"{subject} is anomalous: the conductivity of {length} sites grows as {length}^({2 - law.exponent})."
    if f"steady.{name}.current" not in d:
        return sentence
    return f"{sentence} The current and the profile between the baths follow by a heuristic argument."
