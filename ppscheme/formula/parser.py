"""The formula grammar. Text is parsed into an expression graph and is never executed."""

import math
import re
from collections.abc import Callable, Mapping
from typing import NoReturn

from ppscheme.formula.expression import Expr, apply, constant
from ppscheme.formula.functions import CALLS, OTHER_NAMES, likely_typo, power, where
from ppscheme.support.errors import InputError, shorten, unknown

MAX_LENGTH = 2000
MAX_LEVELS = 50

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(rf"{NUMBER}|{NAME}|\*\*|[<>=!]=|\S")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
# Characters that come with text pasted from a paper or a web page.
_PASTED = str.maketrans(
    {**dict.fromkeys("−–—‐‑", "-"), **dict.fromkeys("×·⋅∗", "*"), **dict.fromkeys("\u200b\ufeff", "")}
    | {"÷": "/", "≤": "<=", "≥": ">=", "≠": "!=", "π": " pi ", "√": " sqrt "}
)
_ALIASES = {**OTHER_NAMES, "ρ": "rho", "ϱ": "rho"}
_CONSTANTS = {"pi": constant(math.pi), "e": constant(math.e)}
_HINTS = {
    "&": "write `and`",
    "|": "write `or`, or abs(...)",
    "=": "write only the right-hand side, or `==` to compare",
    ",": "decimals take a point",
    "%": "write mod(a, b)",
    "if": "write where(condition, a, b)",
}


_TRUE, _FALSE = constant(1), constant(0)
_COMPARISONS: dict[str, Callable[[Expr, Expr], Expr]] = {
    "<": lambda a, b: apply("<", a - b, 1, 0),
    "<=": lambda a, b: apply("<=", a - b, 1, 0),
    ">": lambda a, b: apply("<", b - a, 1, 0),
    ">=": lambda a, b: apply("<=", b - a, 1, 0),
    "==": lambda a, b: apply("==", a - b, 1, 0),
    "!=": lambda a, b: apply("==", a - b, 0, 1),
}
# No parameter may have these names. It may have that of any other function, which needs its `(`.
RESERVED = frozenset(
    {"exp", "log", "ln", "sqrt", "sin", "cos", "tan", "tanh", "atan", "arctan", "abs", "sign", "where"}
    | {"min", "max", "minimum", "maximum", "pi", "e", "and", "or", "not", "u", "rho", "ρ", "ϱ", "x", "t"}
)


def parse(text: str, names: Mapping[str, Expr], used: set[str] | None = None) -> Expr:
    """Parse `text`, in which `names` may appear. Those that do are added to `used`."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"the formula has {len(text):,} characters; the limit is {MAX_LENGTH:,}")
    return _Parser(text, names, set() if used is None else used).whole()


def _tokens(text: str) -> list[str]:
    """Split a formula into numbers, names and operators, in their plain spelling."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda run: f"^({run[0].translate(_SUPERSCRIPTS)})", text)
    # Python's modules, and the dots of MATLAB's .* ./ .^
    text = re.sub(r"\b(?:np|numpy|math|scipy|special)\.|\.(?=[*/^])", "", text.translate(_PASTED))
    return _TOKEN.findall(text)


class _Parser:
    """Recursive descent, one method for each level of precedence."""

    def __init__(self, text: str, names: Mapping[str, Expr], used: set[str]) -> None:
        self.text = text
        self.names = {**_CONSTANTS, **names}
        self.used = used
        self.ahead = ["", *reversed(_tokens(text))]  # the next token is last, and "" marks the end
        self.level = 0

    def refuse(self, cause: str) -> NoReturn:
        raise InputError(f"in `{shorten(self.text)}`: {cause}")

    def take(self, *options: str) -> str:
        """Consume and return the next token if it is one of these, and else return ""."""
        return self.ahead.pop().lower() if self.ahead[-1].lower() in options else ""

    def nested(self, rule: Callable[[], Expr]) -> Expr:
        """Apply a rule one level deeper, within a limit that keeps Python's stack safe."""
        self.level += 1
        if self.level > MAX_LEVELS:
            self.refuse(f"nested too deeply; the limit is {MAX_LEVELS} levels")
        result = rule()
        self.level -= 1
        return result

    def finite(self, expr: Expr) -> Expr:
        """Return an expression that was just built, unless a constant in it is not finite."""
        near = [expr, *expr.args, *(inner for arg in expr.args for inner in arg.args)]
        if any(node.is_constant and not math.isfinite(node.value) for node in near):
            self.refuse("a part of it is not a finite number: it is too large or undefined")
        return expr

    def expect_end(self, closing: str) -> None:
        token = self.ahead.pop()
        if token == closing:
            return
        if not token:
            self.refuse("a `)` is missing (inside [...] or {...}, put a formula with commas in quotes)")
        if token not in _HINTS and re.fullmatch(rf"{NUMBER}|{NAME}|\(", token):
            self.refuse(f"an operator is missing before `{token}`; to multiply, write `*`")
        self.refuse_token(token)

    def refuse_token(self, token: str) -> NoReturn:
        self.refuse(f"unexpected `{shorten(token)}`" + (f"; {_HINTS[token]}" if token in _HINTS else ""))

    def whole(self) -> Expr:
        result = self.either()
        self.expect_end("")
        return result

    def either(self) -> Expr:
        result = self.both()
        while self.take("or"):
            result = where(result, _TRUE, where(self.both(), _TRUE, _FALSE))
        return result

    def both(self) -> Expr:
        result = self.negation()
        while self.take("and"):
            result = where(result, where(self.negation(), _TRUE, _FALSE), _FALSE)
        return result

    def negation(self) -> Expr:
        return where(self.nested(self.negation), _FALSE, _TRUE) if self.take("not") else self.comparison()

    def comparison(self) -> Expr:
        """Parse a sum, or a chain such as 0 < x < 1, which holds if all its links do."""
        left = self.sum()
        chain = None
        while relation := self.take(*_COMPARISONS):
            right = self.sum()
            holds = _COMPARISONS[relation](left, right)
            chain = holds if chain is None else where(chain, holds, _FALSE)
            left = right
        return chain or left

    def sum(self) -> Expr:
        result = self.product()
        while op := self.take("+", "-"):
            result = self.finite(apply(op, result, self.product()))
        return result

    def product(self) -> Expr:
        result = self.signed()
        while op := self.take("*", "/"):
            factor = self.signed()
            if op == "/" and factor.equals(0):
                self.refuse("it divides by zero")
            result = self.finite(apply(op, result, factor))
        return result

    def signed(self) -> Expr:
        if sign := self.take("+", "-"):
            return apply(sign, 0, self.nested(self.signed))
        return self.power()

    def power(self) -> Expr:
        base = self.finite(self.atom())
        if not self.take("^", "**"):
            return base
        return self.finite(power(base, self.nested(self.signed)))

    def atom(self) -> Expr:
        token = self.ahead.pop()
        if not token:
            self.refuse("it ends where a number or a name should follow")
        if token == "(":
            inner = self.nested(self.either)
            self.expect_end(")")
            return inner
        if re.fullmatch(NUMBER, token):
            return constant(float(token))
        if not re.fullmatch(NAME, token):
            self.refuse_token(token)
        return self.named(token)

    def named(self, token: str) -> Expr:
        """Parse a name or a call. Letter case matters only if it tells two known names apart."""
        plain = _ALIASES.get(token.lower(), token.lower())
        is_called = self.ahead[-1] == "("
        alike = [name for name in self.names if name.lower() in (token.lower(), plain)]
        matches = [token] if token in self.names else alike
        if len(matches) == 1 and not (is_called and plain in CALLS):
            self.used.add(matches[0])
            return self.names[matches[0]]
        if plain in CALLS:
            return self.call(plain)
        return self.refuse_name(token, is_called)

    def refuse_name(self, token: str, is_called: bool) -> NoReturn:
        if len(token) == 2 and all(letter in self.names for letter in token):
            self.refuse(f"unknown name `{token}`; to multiply, write `{token[0]}*{token[1]}`")
        if not is_called:
            self.refuse(unknown("name", token, self.names))
        meant = likely_typo(token.lower())
        guess = f"; did you mean `{meant}`?" if meant else "."
        self.refuse(f"unknown name `{shorten(token)}`{guess} The functions are {', '.join(sorted(CALLS))}")

    def call(self, name: str) -> Expr:
        if not self.take("("):
            self.refuse(f"`{name}` is a function; write {name}(...)")
        args = [self.nested(self.either)]
        while self.take(","):
            args.append(self.nested(self.either))
        self.expect_end(")")
        least, most, build = CALLS[name]
        if not least <= len(args) <= most:
            upper = "more" if math.isinf(most) else most
            count = least if least == most else f"{least} or {upper}"
            self.refuse(f"`{name}` takes {count} argument(s), not {len(args)}")
        return build(*args)
