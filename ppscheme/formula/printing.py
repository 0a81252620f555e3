"""An expression as text that ppscheme, Python and Fortran can read, with like terms collected."""

from ppscheme.formula.expression import BRANCHES, Expr, fold
from ppscheme.support.arrays import EPS

# A product of factors, each as its text and its exponent. A factor that is a sum has its brackets.
_Product = tuple[tuple[str, float], ...]
# A sum of products, each with its coefficient.
_Sum = dict[_Product, float]


def as_text(expr: Expr) -> str:
    """Write the expression with `**` for powers, and with `where(condition, a, b)` for branches."""
    return _sum_text(fold(expr, _as_sum))


def _as_sum(node: Expr, args: list[_Sum]) -> _Sum:
    if node.is_constant:
        return {(): node.value} if node.value else {}
    if node.name:
        return _factor(node.name)
    if node.op in BRANCHES:
        test, yes, no = map(_sum_text, args)
        return _factor(f"where({test} {node.op} 0, {yes}, {no})")
    if node.op in ("+", "-"):
        return _add(args[0], args[1], 1 if node.op == "+" else -1)
    if node.op == "*":
        return _multiply(*args)
    if node.op == "/":
        return _multiply(args[0], _power(args[1], -1))
    if node.op == "^":
        return _power(args[0], node.value)
    return _factor(f"{node.op}({_sum_text(args[0])})")


def _factor(text: str, exponent: float = 1) -> _Sum:
    return {((text, exponent),): 1.0}


def _add(first: _Sum, second: _Sum, sign: int) -> _Sum:
    total = dict(first)
    for product, coefficient in second.items():
        total[product] = total.get(product, 0.0) + sign * coefficient
    return {product: coefficient for product, coefficient in total.items() if coefficient}


def _as_one_term(terms: _Sum) -> tuple[_Product, float]:
    """Return a product and its coefficient. Sums are not multiplied out, so several terms get brackets."""
    if len(terms) != 1:
        terms = _factor(f"({_sum_text(terms)})")
    return next(iter(terms.items()))


def _multiply(first: _Sum, second: _Sum) -> _Sum:
    for number, other in ((first, second), (second, first)):
        if number.keys() <= {()}:
            return _add({}, {product: number.get((), 0.0) * value for product, value in other.items()}, 1)
    first_factors, first_coefficient = _as_one_term(first)
    second_factors, second_coefficient = _as_one_term(second)
    exponents = dict(first_factors)
    for text, exponent in second_factors:
        exponents[text] = exponents.get(text, 0) + exponent
    product = tuple(sorted((text, exponent) for text, exponent in exponents.items() if exponent))
    return {product: first_coefficient * second_coefficient}


def _power(base: _Sum, exponent: float) -> _Sum:
    factors, coefficient = _as_one_term(base)
    is_plain = coefficient == 1 and [power for _, power in factors] == [1]
    if exponent % 1 and not is_plain:  # the root of a square is not the number itself
        return _factor(f"({_sum_text(base)})", exponent)
    return {tuple((text, power * exponent) for text, power in factors): coefficient**exponent}


def _sum_text(terms: _Sum) -> str:
    text = ""
    for product, coefficient in terms.items():
        if text:
            text += " - " if coefficient < 0 else " + "
        elif coefficient < 0:
            text = "-"
        text += _product_text(product, abs(coefficient))
    return text or "0"


def _product_text(product: _Product, coefficient: float) -> str:
    above = [_power_text(text, exponent) for text, exponent in product if exponent > 0]
    below = [_power_text(text, -exponent) for text, exponent in product if exponent < 0]
    if coefficient != 1 or not above:
        above.insert(0, _number_text(coefficient))
    return "/".join(["*".join(above), *below])


def _power_text(text: str, exponent: float) -> str:
    return text if exponent == 1 else f"{text}**{_number_text(exponent)}"


def _number_text(value: float) -> str:
    """Write all the digits of a number, but 0.9 for the 0.8999999999999999 that 3*0.3 gives."""
    short = float(f"{value:.12g}")
    is_rounding = abs(short - value) <= 2 * EPS * abs(value)
    return repr(short if is_rounding else float(value)).removesuffix(".0")
