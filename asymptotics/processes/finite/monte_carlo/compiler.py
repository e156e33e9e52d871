"""From the parsed rules of a jump process to the simulator's instructions."""

from collections.abc import Mapping
from functools import reduce

import sympy as sp

from ....core.algebra.numeric import context, evaluate
from ....core.algebra.signs import Signum
from ....core.printing.text import to_text
from ....errors import InputError, settings_for
from ....language.keys import under
from ....language.rules import Jump, Rules
from .programs import CompiledJump, Instruction, Operation, Program

_FUNCTIONS = {
    sp.exp: Operation.EXP,
    sp.log: Operation.LOG,
    sp.sin: Operation.SIN,
    sp.cos: Operation.COS,
    sp.tanh: Operation.TANH,
}


def require_jumps_alone(rules: Rules) -> None:
    """Raise unless the process can be simulated."""
    if len(rules.indices) != 1:
        raise InputError("the simulation is for one dimension")
    if rules.drift or rules.end_drift or rules.noise or rules.baths:
        raise InputError("the simulation is for jumps alone, and this process has a drift, a noise or a bath")


def compile_process(rules: Rules, values: Mapping[sp.Expr, float]) -> Program:
    """`values` has a number for every parameter, and for the small one."""
    require_jumps_alone(rules)
    registers: list[float] = []
    jumps = []
    for name, jump in rules.jumps.items():
        with under("jumps", name):
            jumps.append(_compiled(name, jump, rules, values, registers))
    return Program(len(rules.species), registers, jumps)


def _compiled(
    name: str, jump: Jump, rules: Rules, values: Mapping[sp.Expr, float], registers: list[float]
) -> CompiledJump:
    first = min((target.indices[0] for target in jump.to), key=lambda site: site.as_coeff_Add()[0])
    of_rate, of_jump = (_InstructionWriter(rules, first, values, registers) for _ in range(2))
    for symbol, distribution in jump.random.items():
        draw = Operation.UNIFORM if distribution.kind == "uniform" else Operation.NORMAL
        of_jump.known[symbol] = of_jump.emit(draw, of_jump(distribution.first), of_jump(distribution.second))
    rate = of_rate(jump.rate)
    targets = [(*of_jump.place(target), of_jump(new)) for target, new in jump.to.items()]
    depth = 0 if jump.end is None else int(first - 1 if jump.end == "left" else rules.last - first)
    return CompiledJump(name, of_rate.code, rate, of_jump.code, targets, jump.end, depth)


class _InstructionWriter:
    """Called with an expression, it adds the instructions that compute it, and returns its register."""

    def __init__(self, rules: Rules, origin: sp.Expr, values: Mapping[sp.Expr, float], registers: list[float]) -> None:
        self.rules, self.origin, self.registers = rules, origin, registers
        self.values = {symbol: context(80).mpf(value) for symbol, value in values.items()}
        self.code: list[Instruction] = []
        self.known: dict[sp.Expr, int] = {}
        self._random = [symbol for jump in rules.jumps.values() for symbol in jump.random]

    def __call__(self, node: sp.Expr) -> int:
        if node not in self.known:
            self.known[node] = self._computed(node) if node.has(sp.Indexed, *self._random) else self._constant(node)
        return self.known[node]

    def place(self, variable: sp.Indexed) -> tuple[int, int]:
        """Return the number of a variable, and the offset of its site."""
        return self.rules.species.index(variable.base.name), int(variable.indices[0] - self.origin)

    def emit(self, operation: Operation, first: int, second: int = 0) -> int:
        """Add an instruction, and return the new register that holds its result."""
        self.code.append((operation, len(self.registers), first, second))
        self.registers.append(0.0)
        return len(self.registers) - 1

    def _constant(self, node: sp.Expr) -> int:
        if missing := sorted(map(str, node.free_symbols - self.values.keys())):
            raise InputError(f"the simulation needs numbers: give {settings_for(missing)}")
        value = evaluate(node, self.values, context(80))
        if value.imag or not abs(value) < 1e100:
            raise InputError(f"{to_text(node)} must be real, and below 1e100")
        self.registers.append(float(value.real))
        return len(self.registers) - 1

    def _computed(self, node: sp.Expr) -> int:
        if isinstance(node, sp.Indexed):
            return self.emit(Operation.LOAD, *self.place(node))
        if node.is_Add:
            first, *rest = sorted(node.args, key=lambda term: term.as_coeff_Mul()[0] == -1)
            return reduce(self._added, rest, self(first))
        if node.is_Mul:
            constant, varying = node.as_independent(sp.Indexed, *self._random, as_Add=False)
            factors = [*([] if constant == 1 else [constant]), *sp.Mul.make_args(varying)]
            return reduce(lambda a, b: self.emit(Operation.MULTIPLY, a, b), map(self, factors))
        if node.is_Pow:
            if node.exp == 2:
                return self.emit(Operation.MULTIPLY, self(node.base), self(node.base))
            if node.exp == -1:
                return self.emit(Operation.DIVIDE, self(sp.S.One), self(node.base))
            return self.emit(Operation.POWER, self(node.base), self(node.exp))
        if isinstance(node, Signum):
            return self.emit(Operation.SIGN, self(node.args[0]))
        if node.func in _FUNCTIONS:
            return self.emit(_FUNCTIONS[node.func], self(node.args[0]))
        if isinstance(node, sp.sinh | sp.cosh | sp.sech | sp.coth):
            return self(node.rewrite(sp.exp))
        raise InputError(f"the simulation cannot compute {to_text(node)}. Give it a formula in exp, log, sin and cos.")

    def _added(self, total: int, term: sp.Expr) -> int:
        if term.as_coeff_Mul()[0] == -1:
            return self.emit(Operation.SUBTRACT, total, self(-term))
        return self.emit(Operation.ADD, total, self(term))
