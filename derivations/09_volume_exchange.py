"""A second paper: volume exchange, from its process file. Is the first paper's profile universal?

The scalings, the equation for the correlations and the law of transport are derived. The current and the profile
between baths follow by a heuristic argument about long waves, and finite chains confirm them.
The report's figure `volume-exchange` shows them.
"""

from asymptotics.core.files import print_in_utf8
from asymptotics.paper.claims.checks.processes import volume_checks
from asymptotics.paper.claims.study import Study

print_in_utf8()

study = Study("quick")
derivation = study.process("volume_exchange").derive()
print(derivation.section("rules", "conserved", "scaling", "correlations", "transport", "steady"))

for claim in (check.run() for check in volume_checks(study)):
    numbers = f": {claim.value:.4f} against {claim.expected:.4f}" if isinstance(claim.value, float) else ""
    print(f"\n{claim.statement}\n  {'holds' if claim.passed else 'FAILS'}{numbers} ({claim.method})")
