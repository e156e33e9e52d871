"""Running many copies of a compiled process, repeatably."""

import itertools

import numpy as np

from ....core.kinds import Floats, Integers, Progress, silent
from ....core.numerics.compiled import in_threads
from ....errors import InputError
from . import kernel
from .programs import CompiledJump, Operation, Program

_BATCHES = 32  # each has its own seed, so the result does not depend on the number of threads


class Simulator:
    """A simulation on a ring of this many sites, or else on a chain with the rules of its ends."""

    def __init__(self, program: Program, sites: int, *, ring: bool) -> None:
        self.program, self.sites, self.ring = program, sites, ring
        code: list[tuple[int, ...]] = []
        targets: list[tuple[int, ...]] = []
        dependents: list[tuple[int, ...]] = []
        rows = []
        for jump in program.jumps:
            row, changed = [], self._dependents(jump)
            for table, more in (
                (code, jump.rate_code),
                (code, jump.jump_code),
                (targets, jump.targets),
                (dependents, changed),
            ):
                row += [len(table), len(table) + len(more)]
                table.extend(more)
            offsets = [offset for _, offset in changed]
            rows.append([*row, *self._range(jump), min(offsets, default=0), max(offsets, default=-1) + 1, jump.rate])
        self._tables = (np.array(rows), _table(code, 4), _table(targets, 3), _table(dependents, 2))
        # Where each level of the tree starts. The last is its root.
        self._levels, count = [0], sites
        while count > 1 or len(self._levels) == 1:
            count = -(-count // kernel.BRANCHES)
            self._levels.append(self._levels[-1] + count * kernel.BRANCHES)

    def advance(
        self, states: Floats, duration: float, *, seed: np.random.SeedSequence, most: int, progress: Progress = silent
    ) -> int:
        """Move each state, an array of sites × variables, on in time. Returns the events, of which `most` may be."""
        batches = np.array_split(states, min(_BATCHES, len(states)))

        def run(task: tuple[Floats, np.uint32]) -> tuple[int, int]:
            registers, share = np.array(self.program.registers), most * len(task[0]) // len(states)
            return kernel.run(
                task[0],
                float(duration),
                self.ring,
                *self._tables,
                registers,
                np.array(self._levels),
                int(task[1]),
                share,
            )

        events, tasks = 0, list(zip(batches, seed.generate_state(len(batches)), strict=True))
        for count, (outcome, more) in enumerate(in_threads(run, tasks, cost=most)):
            if outcome == kernel.TOO_LONG:
                raise InputError(
                    f"the simulation is past its limit of {most:.0e} events. Take fewer sites, or less time."
                )
            if outcome != kernel.FINISHED:
                raise InputError(
                    f"in the simulation, the rate of {self.program.jumps[outcome].name} became negative or undefined"
                )
            events += more
            progress("simulating", (count + 1) / len(batches))
        return events

    def _dependents(self, jump: CompiledJump) -> list[tuple[int, int]]:
        """The jumps whose rates read what this one sets, each with its offset."""
        found = set()
        for (number, other), (variable, offset, _) in itertools.product(enumerate(self.program.jumps), jump.targets):
            reads = (step[3] for step in other.rate_code if step[0] == Operation.LOAD and step[2] == variable)
            found |= {(number, offset - read) for read in reads}
        return sorted(found)

    def _range(self, jump: CompiledJump) -> tuple[int, int]:
        """The sites at which it acts."""
        span = max(offset for _, offset, _ in jump.targets)
        if max(span, jump.depth) >= self.sites:
            raise InputError(f"{self.sites} sites are too few for the jump {jump.name}")
        if jump.end is None:
            return 0, self.sites if self.ring else self.sites - span
        site = jump.depth if jump.end == "left" else self.sites - 1 - jump.depth
        return (0, 0) if self.ring else (site, site + 1)


def _table(rows: list[tuple[int, ...]], columns: int) -> Integers:
    return np.array(rows, int).reshape(len(rows), columns)
