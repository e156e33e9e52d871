"""The paper's chain in time: the tail of the current's correlation, and the rates at which a profile relaxes.

The tail is derived. The heat equation between the baths rests on the same heuristic argument as the steady state,
and finite chains confirm it. Its rates are not the slowest of a finite chain: sound waves decay as 1/N², but their
weight in the temperature falls as 1/√N. So responses are compared, and not spectra. The report's figure `relaxation`
shows a profile.
"""

from asymptotics.core.files import print_in_utf8
from asymptotics.paper.claims.checks.relaxation import relaxation_checks
from asymptotics.paper.claims.study import Study

print_in_utf8()

study = Study("quick")
print(study.process("momentum_exchange").derive().section("greenkubo", "relaxation"))

for claim in (check.run() for check in relaxation_checks(study)):
    numbers = f": {claim.value:.4f} against {claim.expected:.4f}" if claim.expected else ""
    print(f"\n{claim.statement}\n  {'holds' if claim.passed else 'FAILS'}{numbers} ({claim.method})")
