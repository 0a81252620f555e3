"""Expression graphs: what a formula becomes once it has passed the grammar."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import Any, TypeVar

import numpy as np

from ppscheme.formula import overflow
from ppscheme.support.arrays import Floats

Result = TypeVar("Result")
Tape = list[tuple[str, list[int], float, str]]

# A branch has the arguments (test, yes, no), and compares its test with zero.
BRANCHES: dict[str, np.ufunc] = {"<": np.less, "<=": np.less_equal, "==": np.equal}


def _special(name: str) -> Callable[[Any], Any]:
    """Return a function of scipy.special, which is slow to import, without importing it yet."""
    return lambda x: getattr(import_module("scipy.special"), name)(x)


# Each has the same name in the C library.
FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    "exp": np.exp, "log": np.log, "sin": np.sin, "cos": np.cos, "sinh": np.sinh, "cosh": np.cosh,
    "tanh": np.tanh, "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan, "floor": np.floor,
    "erf": _special("erf"), "erfc": _special("erfc"),
}  # fmt: skip
_UFUNCS: dict[str, Callable[..., Any]] = {"+": np.add, "-": np.subtract, "*": np.multiply, **FUNCTIONS}
_CHUNK = 1 << 14  # points that are evaluated at once


@dataclass(frozen=True, eq=False, repr=False)
class Expr:
    """One operation. `value` is a constant's value or a power's exponent; `name` is a variable's."""

    op: str
    args: tuple[Expr, ...] = ()
    value: float = 0.0
    name: str = ""

    def __add__(self, other: Expr | float) -> Expr:
        return apply("+", self, other)

    def __sub__(self, other: Expr | float) -> Expr:
        return apply("-", self, other)

    def __mul__(self, other: Expr | float) -> Expr:
        return apply("*", self, other)

    def __truediv__(self, other: Expr | float) -> Expr:
        return apply("/", self, other)

    def __pow__(self, exponent: float) -> Expr:
        return apply("^", self, value=exponent)

    def __neg__(self) -> Expr:
        return apply("-", 0.0, self)

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_tape, (self.tape(),)  # pickle would overflow the stack on a long sum

    def tape(self) -> Tape:
        """Return the graph as a flat list, in which arguments are indices."""
        index = {node: i for i, node in enumerate(self.nodes)}
        return [(node.op, [index[arg] for arg in node.args], node.value, node.name) for node in self.nodes]

    @property
    def is_constant(self) -> bool:
        return self.op == "const"

    def equals(self, value: float) -> bool:
        return self.is_constant and self.value == value

    @cached_property
    def nodes(self) -> list[Expr]:
        """Every node once, arguments before their users."""
        done: dict[Expr, None] = {}
        stack = [self]
        while stack:
            waiting = [arg for arg in stack[-1].args if arg not in done]
            if waiting:
                stack.extend(waiting)
            else:
                done[stack.pop()] = None
        return list(done)

    @cached_property
    def variables(self) -> frozenset[str]:
        """The names of the variables that it depends on."""
        return frozenset(node.name for node in self.nodes if node.name)


def _from_tape(tape: Tape) -> Expr:
    nodes: list[Expr] = []
    for op, args, value, name in tape:
        nodes.append(Expr(op, tuple(nodes[i] for i in args), value, name))
    return nodes[-1]


def constant(value: float) -> Expr:
    return Expr("const", value=float(value))


def variable(name: str) -> Expr:
    return Expr("var", name=name)


X = variable("x")  # the argument of every function of one variable, a flux's too
U = variable("u")  # the state, in a source
TIME = variable("t")


def apply(op: str, *operands: Expr | float, value: float = 0.0) -> Expr:
    """Build a node, folding constants and dropping neutral terms."""
    args = tuple(arg if isinstance(arg, Expr) else constant(arg) for arg in operands)
    node = Expr(op, args, value)
    if op in BRANCHES and args[0].is_constant:
        test, yes, no = args
        if np.isnan(test.value):
            return test
        return yes if BRANCHES[op](test.value, 0) else no
    if all(arg.is_constant for arg in args):
        with np.errstate(all="ignore"):
            return constant(_operate(node, [np.float64(arg.value) for arg in args]))
    if op == "^" and value in (0, 1):
        return args[0] if value else constant(1)
    return _simplify(node) if len(args) == 2 else node


def _simplify(node: Expr) -> Expr:
    """Drop a 0 from a sum or a 1 from a product, and let a factor 0 stand for its product."""
    op = node.op
    left, right = node.args
    if op in ("+", "-") and right.equals(0):
        return left
    if op == "+" and left.equals(0):
        return right
    if op in ("*", "/") and (right.equals(1) or left.equals(0)):
        return left
    if op != "*":
        return node
    if left.equals(1) or right.equals(0):
        return right
    for factor, other in ((left, right), (right, left)):
        if other.op == "/" and other.args[1] is factor:  # u * (g/u), from a velocity law
            return other.args[0]
    return node


def rebuild(node: Expr, args: Sequence[Expr]) -> Expr:
    """Return the same operation on other arguments."""
    return apply(node.op, *args, value=node.value) if args else node


def fold(expr: Expr, rule: Callable[[Expr, list[Result]], Result]) -> Result:
    """Apply `rule(node, results of its arguments)` from the leaves up, once for each node."""
    results: dict[Expr, Result] = {}
    for node in expr.nodes:
        results[node] = rule(node, [results[arg] for arg in node.args])
    return results[expr]


def substitute(expr: Expr, values: Mapping[str, Expr]) -> Expr:
    """Put these expressions in place of the variables with these names."""
    return fold(expr, lambda node, args: values.get(node.name) or rebuild(node, args))


def _operate(node: Expr, args: list[Any]) -> Any:
    """Carry out one operation on the values of its arguments."""
    if node.op in BRANCHES:
        test, yes, no = args
        return np.where(np.isnan(test), np.nan, np.where(BRANCHES[node.op](test, 0), yes, no))
    if node.op == "/":
        # NaN, not infinity: the two sides of atan(1/x) differ, and callers take one-sided limits.
        return args[0] / np.where(args[1] == 0, np.nan, args[1])
    if node.op == "^":
        return args[0] ** node.value
    return _UFUNCS[node.op](*args) if args else np.float64(node.value)


def _operate_wide(node: Expr, args: list[overflow.Wide]) -> overflow.Wide:
    if node.op in BRANCHES:
        test, yes, no = args
        mantissa = _operate(node, [test.mantissa, yes.mantissa, no.mantissa])
        exponent = _operate(node, [test.mantissa, yes.exponent, no.exponent])
        return overflow.Wide(mantissa, exponent)
    if not args:
        return overflow.wide(node.value)
    return overflow.operate(node.op, args, node.value, lambda x: _operate(node, [x]))


def evaluate(expr: Expr, x: Floats, **columns: Floats) -> Floats:
    """Evaluate at the points x, with other variables from `columns`. What is undefined is not finite."""
    result = np.empty(x.size)
    for part in chunks(x.size):
        result[part] = _evaluate(expr, {name: values[part] for name, values in {"x": x, **columns}.items()})
    return result


def _evaluate(expr: Expr, inputs: Mapping[str, Floats]) -> Any:
    """Evaluate with floats, and again with a wider range of exponents if theirs did not suffice."""
    events: set[str] = set()
    with np.errstate(all="ignore", over="call", under="call", call=lambda event, _: events.add(event)):
        values = fold(expr, lambda node, args: inputs[node.name] if node.name else _operate(node, args))
        # An underflow does harm only if it ends in 0/0 or the like.
        is_spoilt = "overflow" in events or ("underflow" in events and not np.isfinite(values).all())
        if not is_spoilt:
            return values
        wide = {name: overflow.wide(column) for name, column in inputs.items()}
        return fold(
            expr, lambda node, args: wide[node.name] if node.name else _operate_wide(node, args)
        ).value


def value_at(expr: Expr, x: float) -> float:
    return float(evaluate(expr, np.array([x]))[0])


def chunks(size: int) -> list[slice]:
    """Cut a range into slices so short that one array for every node of a formula stays small."""
    return [slice(start, start + _CHUNK) for start in range(0, size, _CHUNK)]


# The derivative of each function, given its node and its argument g.
_CHAIN_RULE: dict[str, Callable[[Expr, Expr], Expr]] = {
    "^": lambda node, g: g ** (node.value - 1) * node.value,
    "exp": lambda node, g: node,
    "log": lambda node, g: constant(1) / g,
    "sin": lambda node, g: apply("cos", g),
    "cos": lambda node, g: -apply("sin", g),
    "sinh": lambda node, g: apply("cosh", g),
    "cosh": lambda node, g: apply("sinh", g),
    "asin": lambda node, g: constant(1) / (constant(1) - g**2) ** 0.5,
    "acos": lambda node, g: constant(-1) / (constant(1) - g**2) ** 0.5,
    "erf": lambda node, g: apply("exp", -(g**2)) * (2 / np.sqrt(np.pi)),
    "erfc": lambda node, g: apply("exp", -(g**2)) * (-2 / np.sqrt(np.pi)),
    "floor": lambda node, g: constant(0),
    "tanh": lambda node, g: constant(1) - node**2,
    "atan": lambda node, g: constant(1) / (g**2 + 1),
}


def derivative(expr: Expr, name: str = "x") -> Expr:
    """Differentiate with respect to the named variable, branch by branch."""

    def rule(node: Expr, slopes: list[Expr]) -> Expr:
        if not node.args:
            return constant(node.name == name)
        if node.op in BRANCHES:
            return apply(node.op, node.args[0], slopes[1], slopes[2])
        if node.op in "+-":
            return apply(node.op, *slopes)
        if node.op == "*":
            return slopes[0] * node.args[1] + node.args[0] * slopes[1]
        if node.op == "/":
            return (slopes[0] - node * slopes[1]) / node.args[1]
        return _CHAIN_RULE[node.op](node, node.args[0]) * slopes[0]

    return fold(expr, rule)


def branch_at(expr: Expr, x: float, floors: Mapping[Expr, Expr] | None = None) -> Expr:
    """Return the expression without branches that `expr` follows at x. `floors` stand in for its floors."""

    def rule(node: Expr, args: list[Expr]) -> Expr:
        if node.op == "floor":
            return floors[node] if floors else constant(value_at(node, x))
        if node.op in BRANCHES:
            args[0] = constant(value_at(node.args[0], x))
        return rebuild(node, args)

    return fold(expr, rule)
