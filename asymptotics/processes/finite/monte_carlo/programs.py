"""A jump process as numbers and instructions, for the simulator. No text is in it, so none is evaluated."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum


class Operation(IntEnum):
    """The instructions, each of which sets one register.

    `LOAD` takes a variable and an offset, and the others take registers.
    """

    LOAD = 0
    ADD = 1
    SUBTRACT = 2
    MULTIPLY = 3
    DIVIDE = 4
    POWER = 5
    SIGN = 6
    EXP = 7
    LOG = 8
    SIN = 9
    COS = 10
    TANH = 11
    UNIFORM = 12
    NORMAL = 13


Instruction = tuple[Operation, int, int, int]
"""The operation, the register that it sets, and its two arguments."""


@dataclass(frozen=True)
class CompiledJump:
    """After `rate_code`, the register `rate` holds the rate. After `jump_code`, each of the `targets`, which is a
    variable, an offset and a register, has its new value there. The offsets count from the first target's site.

    A jump at one `end` acts only at the site that lies `depth` steps from it.
    """

    name: str
    rate_code: Sequence[Instruction]
    rate: int
    jump_code: Sequence[Instruction]
    targets: Sequence[tuple[int, int, int]]
    end: str | None
    depth: int


@dataclass(frozen=True)
class Program:
    """The `registers` start with the constants in them."""

    variables: int
    registers: Sequence[float]
    jumps: Sequence[CompiledJump]
