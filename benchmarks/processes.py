"""Long chains of any linear process, and the simulator of particle models."""

import json
import math
import random
import time
from functools import partial
from pathlib import Path

import numpy as np

from asymptotics import Chain, Process, gallery, solve
from asymptotics.processes.finite.monte_carlo.compiler import compile_process
from asymptotics.processes.finite.monte_carlo.simulator import Simulator

from .chains import yardstick
from .symbolic import against_import
from .timing import Report, best, python

DATA = Path(__file__).parents[1] / "tests" / "data" / "models"
_MAGNETIC = DATA / "baths" / "magnetic.toml"
_ALONE = """
import json, re, sys, time
from asymptotics import Process
process = Process.load(sys.argv[1])
values = {name: {"T_minus": 0, "B": 2}.get(name, 1) for name in process.parameters}
process.solve(210, values=values, method="long")  # so that every kernel is loaded
start = time.perf_counter()
state = process.solve(int(sys.argv[2]), values=values)
seconds = time.perf_counter() - start
peak = 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
print(json.dumps([seconds, peak, state.current]))
"""


def long_chains(report: Report) -> None:
    def solved(name: str, sites: int) -> list[float]:
        return json.loads(python("-c", _ALONE, str(DATA / "baths" / f"{name}.toml"), str(sites)))

    seconds, peak, current = solved("walls", 10_000)
    report.ratio("walls at N = 10,000 / yardstick", seconds, yardstick(), most=0.15)
    report.ratio("its peak bytes / 1 GB", peak, 1e9, most=1)
    exact = solve(Chain(10_000, t_left=1, t_right=0)).current
    report.ratio("its error in J, against the network solver / 1e-7", abs(current / exact - 1), 1e-7, most=1)
    report.ratio("walls at N = 10,000 / N = 1,000", seconds, solved("walls", 1_000)[0], most=40)
    seconds = solved("magnetic", 3_200)[0]
    report.ratio("magnetic at N = 3,200 / yardstick", seconds, yardstick(), most=0.4)
    report.ratio("magnetic at N = 3,200 / N = 320", seconds, solved("magnetic", 320)[0], most=40)
    seconds, peak, current = solved("walls", 50_000)
    error = abs(current / solve(Chain(50_000, t_left=1, t_right=0)).current - 1)
    report.ratio("walls at N = 50,000 / N = 5,000", seconds, solved("walls", 5_000)[0], most=40)
    report.ratio("walls at N = 50,000 / yardstick", seconds, yardstick(), most=2)
    report.ratio("its peak bytes / 1 GB", peak, 1e9, most=1)
    report.ratio("its error in J, against the network solver / 1e-7", error, 1e-7, most=1)
    for name in ("graded", "disordered"):
        seconds, peak, _ = json.loads(python("-c", _ALONE, name, "10000"))
        report.note(f"{name} at N = 10,000: {seconds:.3g} s, {peak / 1e6:.0f} MB")
    start = time.perf_counter()
    checks = json.loads(python("-m", "asymptotics", "derive", str(_MAGNETIC), "--verify", "--format", "json"))["checks"]
    report.note(f"derive magnetic.toml --verify: {time.perf_counter() - start:.3g} s")
    report.ratio("its checks that pass / all", sum(c["outcome"] == "passed" for c in checks), len(checks), least=1)


def particles(report: Report) -> None:
    short, long = (_time_per_event(sites) for sites in (1_000, 100_000))
    report.ratio("nanoseconds for an event, at 100,000 sites / at 1,000", 1e9 * long, 1e9 * short, most=2)
    report.ratio("plain Python / the simulator, in nanoseconds", 1e9 * _plain_python(1_000), 1e9 * short, least=30)
    for path in sorted((DATA / "particles").glob("*.toml")):
        seconds = best(partial(python, "-m", "asymptotics", "derive", str(path), "--verify"))
        report.ratio(f"derive {path.name} --verify / yardstick", seconds, yardstick(), most=1)


def hydrodynamics(report: Report) -> None:
    unit = yardstick()
    for path in sorted((DATA / "hydrodynamics").glob("*.toml")):
        against_import(report, "derive", str(path), most=15)
        seconds = best(partial(python, "-m", "asymptotics", "derive", str(path), "--verify"), 2)
        report.ratio(f"derive {path.name} --verify / yardstick", seconds, unit, most=1)


def printing(report: Report) -> None:
    path = str(DATA / "faults" / "boltzmann_d3q19.toml")
    commands = (("reduce", path, "--through", "2"), ("check", path))
    printed, checked = (best(partial(python, "-m", "asymptotics", *command), 2) for command in commands)
    report.ratio("D3Q19, reduce / check", printed, checked, most=2)


def _time_per_event(sites: int) -> float:
    """Of asymmetric exclusion at half filling, on one thread."""
    process = Process.load(gallery.path("exclusion")).with_values({"p": 1, "q": "1/2"})
    simulator, counts = Simulator(compile_process(process._rules, {}), sites, ring=True), []

    def run() -> None:
        state = np.random.default_rng(0).integers(0, 2, (1, sites, 1)).astype(float)
        counts.append(simulator.advance(state, 1e7 / sites, seed=np.random.SeedSequence(0), most=10**8))

    return best(run, 3) / counts[-1]


def _plain_python(sites: int, events: int = 20_000) -> float:
    """Gillespie's direct method for the same process, with a binary tree of rates that is updated near an event."""
    generator = random.Random(0)
    state = [generator.randrange(2) for _ in range(sites)]
    leaves = 1 << (2 * sites - 1).bit_length()
    tree = [0.0] * (2 * leaves)

    def update(channel: int) -> None:
        site, step = channel // 2, 1 - 2 * (channel % 2)
        node = leaves + channel
        change = state[site] * (1 - state[(site + step) % sites]) * (1.0 if step == 1 else 0.5) - tree[node]
        while change and node:
            tree[node] += change
            node //= 2

    def run() -> None:
        clock = 0.0
        for _ in range(events):
            clock -= math.log(1 - generator.random()) / tree[1]
            left, node = generator.random() * tree[1], 1
            while node < leaves:
                node *= 2
                if left >= tree[node]:
                    left, node = left - tree[node], node + 1
            site, step = (node - leaves) // 2, 1 - 2 * (node % 2)
            state[site], state[(site + step) % sites] = 0, 1
            for near in range(2 * (min(site, site + step) - 1), 2 * (max(site, site + step) + 2)):
                update(near % (2 * sites))

    for channel in range(2 * sites):
        update(channel)
    return best(run, 3) / events
