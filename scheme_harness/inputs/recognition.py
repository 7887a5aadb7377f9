"""Finds the family of an equation, however it is typed, and rewrites it in that family's terms.

Where y′ = 1 and y″ = 0, the higher derivatives are the invariants themselves, so substituting that frame
gives the only right side that the equation can have. Whether it has it is then tested at random points
in 300 digits: two different analytic functions do not agree there.
"""

import random
from collections.abc import Iterator
from fractions import Fraction
from itertools import zip_longest

import mpmath
from mpmath import mpf

from invariant_schemes import invariants
from reference_solutions.expressions import Expression, ExpressionError, Operand, precise, wrap
from reference_solutions.ode import DERIVATIVES
from reference_solutions.parser import parse_equation
from reference_solutions.problem import FAMILIES

INVARIANTS = ["J3", "J4", "J5", "K3", "K4", "K5", "H5"]
FAMILY_LIST = (
    "J3 = f(x), J4 = f(x, J3), J5 = f(x, J3, J4), K3 = g(y), K4 = g(y, K3), K5 = g(y, K3, K4), H5 = c, "
    "R = S, and Riccati equations y' = a(x) + b(x)*y + c(x)*y^2"
)
# Two sides are compared in this many digits, at this many points, of which some must have a value.
DIGITS, AGREEMENT, TRIALS, ENOUGH = 300, 1e-200, 48, 3
# Expanding stops at this degree: no equation of the families comes near it.
MOST_DEGREE = 40
Polynomial = list[Expression]
Parts = tuple[Expression, ...]


def recognise(text: str, span: list[mpf], y0: mpf) -> tuple[str, Parts]:
    """The family and its right side. The equation is probed within `span` and around `y0`."""
    if is_r_equals_s(text):
        return "R=S", (wrap(0),)
    left, right = parse_equation(text, ["x", *DERIVATIVES, *INVARIANTS])
    family = str(left.head)
    if family in INVARIANTS and right.names <= set(FAMILIES[family].variables):
        # K3 = 0 has poles, which the K schemes do not cross.
        return "R=S" if family == "K3" and right.head == 0 else family, (right,)
    equation = left - right
    expanded = equation.substitute({name: in_derivatives(name) for name in equation.names & set(INVARIANTS)})
    order = max((k for k, name in enumerate(DERIVATIVES) if name in expanded.names), default=0)
    if order == 0:
        raise ExpressionError(f"it has no derivative of y. The families are {FAMILY_LIST}")
    if order != 2:
        solved = solved_for(DERIVATIVES[order], expanded)
        if solved is None:
            raise ExpressionError(f"it must be linear in {DERIVATIVES[order]}. The families are {FAMILY_LIST}")
        with mpmath.workdps(DIGITS):
            for family, parts in _candidates(solved, order, span[0]):
                if _agrees(family, parts, solved, span, y0):
                    return family, parts
    raise ExpressionError(
        f"it does not have the Möbius symmetry that these schemes keep. The families are {FAMILY_LIST}"
    )


def is_r_equals_s(text: str) -> bool:
    return "".join(text.upper().split()) in ("R=S", "S=R")


def in_derivatives(name: str) -> Expression:
    return getattr(invariants, name)(*map(wrap, DERIVATIVES[1 : int(name[1]) + 1]))


def _times(p: Polynomial, q: Polynomial) -> Polynomial:
    if len(p) + len(q) > MOST_DEGREE:
        raise ExpressionError(f"its degree in y is too high to expand. The families are {FAMILY_LIST}")
    result = [wrap(0)] * (len(p) + len(q) - 1)
    for i, a in enumerate(p):
        for j, b in enumerate(q):
            result[i + j] = result[i + j] + a * b
    return result


def _trimmed(p: Polynomial) -> Polynomial:
    return _trimmed(p[:-1]) if len(p) > 1 and p[-1].head == 0 else p


def _as_ratio(expression: Expression, name: str) -> tuple[Polynomial, Polynomial] | None:
    """Numerator and denominator as polynomials in `name`, if the expression is rational in it."""
    one, head = [wrap(1)], expression.head
    if name not in expression.names:
        return [expression], one
    if not expression.arguments:
        return [wrap(0), wrap(1)], one
    ratios = [_as_ratio(argument, name) for argument in expression.arguments]
    if len(ratios) == 1 or ratios[0] is None or ratios[1] is None:
        return None
    (a, b), (c, d), power = ratios[0], ratios[1], expression.arguments[1].head
    if head == "^":
        if not isinstance(power, Fraction) or power.denominator != 1:
            return None
        top, bottom = one, one
        for _ in range(min(abs(int(power)), MOST_DEGREE)):
            top, bottom = _times(top, a), _times(bottom, b)
        return (top, bottom) if power > 0 else (bottom, top)
    if head in ("*", "/"):
        top, bottom = (_times(a, c), _times(b, d)) if head == "*" else (_times(a, d), _times(b, c))
    else:
        pairs = zip_longest(_times(a, d), _times(c, b), fillvalue=wrap(0))
        top, bottom = [p + q if head == "+" else p - q for p, q in pairs], _times(b, d)
    top, bottom = _trimmed(top), _trimmed(bottom)
    return ([part / bottom[0] for part in top], one) if len(bottom) == 1 else (top, bottom)


def solved_for(name: str, equation: Expression) -> Expression | None:
    """None unless equation = 0 is linear in `name`, once its denominators are cleared."""
    top, _ = _as_ratio(equation, name) or ([], [])
    return -top[0] / top[1] if len(top) == 2 else None


def _candidates(solved: Expression, order: int, x0: mpf) -> Iterator[tuple[str, Parts]]:
    if order == 1:
        if ratio := _as_ratio(solved, "y"):
            top, bottom = list(ratio[0]), ratio[1]
            quotient = [wrap(0)] * max(3, len(top))
            for k in reversed(range(len(top) - len(bottom) + 1)):
                quotient[k] = top[k + len(bottom) - 1] / bottom[-1]
                for j, part in enumerate(bottom[:-1]):
                    top[k + j] = top[k + j] - quotient[k] * part
            yield "Riccati", tuple(quotient[:3])
        return
    for letter in "HJK" if order == 5 else "JK":
        third, fourth = (wrap(1), wrap(0)) if letter == "H" else (wrap(f"{letter}3"), wrap(f"{letter}4"))
        frame: dict[str, Operand] = {"y'": 1, "y''": 0, "y'''": third, "y''''": fourth}
        frame |= ({} if letter == "K" else {"y": 1}) | ({} if letter == "J" else {"x": Fraction(float(x0))})
        try:
            top_invariant = solved.substitute(frame)
        except ExpressionError:  # singular in this frame, so not of this family
            continue
        yield f"{letter}{order}", (top_invariant - 4 * third * third if order == 5 else top_invariant,)


def _agrees(family: str, parts: Parts, solved: Expression, span: list[mpf], y0: mpf) -> bool:
    generator, (names, order), agreed = random.Random(0), FAMILIES[family], 0
    for trial in range(TRIALS):
        x = span[0] + (span[1] - span[0]) * generator.random()
        jet = [mpmath.mpf(generator.uniform(-2, 2)) for _ in range(order)]
        jet[0] = y0 + jet[0] * (abs(y0) + 1) * 100.0 ** (1 - trial % 4)
        try:
            top = precise(solved, x=x, **dict(zip(DERIVATIVES, jet, strict=False)))
            if family == "Riccati":
                found, terms = top, [precise(part, x=x) * jet[0] ** k for k, part in enumerate(parts)]
            else:
                lower = {name: getattr(invariants, name)(*jet[1 : int(name[1]) + 1]) for name in names[1:]}
                found = getattr(invariants, family)(*jet[1:], top)
                terms = [precise(parts[0], x=x, y=jet[0], **lower)]
        except (ArithmeticError, ValueError):
            continue
        if abs(found - sum(terms)) > AGREEMENT * (1 + abs(top) + sum(map(abs, terms))):
            return False
        agreed += 1
    if agreed < ENOUGH and family == "Riccati":
        raise ValueError("nowhere in the span that it was tried")
    return agreed >= ENOUGH
