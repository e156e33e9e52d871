"""Run the groups named, or all of them. The exit status is 1 if a target is missed."""

import sys

from . import chains, in_time, peak, processes, reduction, series, symbolic
from .timing import Report

GROUPS = {
    "derive": symbolic.derive,
    "expand": symbolic.expand,
    "eliminate": symbolic.eliminate,
    "dispersion": symbolic.dispersion,
    "reduce": reduction.run,
    "printing": processes.printing,
    "series": series.run,
    "sparse": chains.sparse,
    "network": chains.network,
    "peak": peak.run,
    "million": chains.million,
    "commands": chains.commands,
    "long": processes.long_chains,
    "particles": processes.particles,
    "hydrodynamics": processes.hydrodynamics,
    "time": in_time.run,
}

names = sys.argv[1:] or list(GROUPS)
if unknown := set(names) - set(GROUPS):
    sys.exit(f"no such group: {', '.join(sorted(unknown))}. The groups are {', '.join(GROUPS)}.")
report = Report()
for name in names:
    print(name, flush=True)
    GROUPS[name](report)
sys.exit(int(report.misses > 0))
