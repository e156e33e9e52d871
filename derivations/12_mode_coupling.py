"""A third route to the paper's law: the Gibbs measure, the Euler equations and their modes.

The measure, the velocities and the couplings are exact, and so is the diffusion of sound. That the heat mode is
broadened by the squares of the sound modes is the approximation of mode coupling. For this chain it gives the same
coefficient as the two routes through the correlations.
"""

from asymptotics.core.files import print_in_utf8
from asymptotics.paper.claims.checks.processes import mode_checks
from asymptotics.paper.claims.study import Study

print_in_utf8()

study = Study("quick")
derivation = study.process("harmonic_modes").hydrodynamics().derivation
print(derivation.section("measure", "euler", "hydrodynamics", "modes"))

for claim in (check.run() for check in mode_checks(study)):
    print(f"\n{claim.statement}\n  {'holds' if claim.passed else 'FAILS'} ({claim.method})")
