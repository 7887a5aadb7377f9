"""Finds the family of an equation, however it is typed, and rewrites the equation in that family's terms.

On the cross-section y′ = 1, y″ = 0, the higher derivatives are the differential invariants themselves. Substituting
these values therefore gives the only right side that the equation can have in a family. Whether it has that right side
is then tested at random points in 300 digits, where two different analytic functions do not agree.
"""

import random
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import mpmath
from mpmath import mpf

from invariant_schemes import invariants
from reference_solutions.expressions import (
    COMPARISONS,
    MAX_SIZE,
    MPMATH,
    ONE,
    ZERO,
    Expression,
    ExpressionError,
    Number,
    Table,
    translate,
    wrap,
)
from reference_solutions.ode import DERIVATIVES
from reference_solutions.parser import parse_equation
from reference_solutions.problem import FAMILIES
from reference_solutions.special import SPECIAL
from reference_solutions.vocabulary import Vocabulary

from ..symbolic.printing import text_of
from ..symbolic.solving import as_linear, as_ratio, solve_for
from .names import equation_names
from .stencil_text import INVARIANTS

THE_FAMILIES = (
    "The families are J3 = f(x), J4 = f(x, J3), J5 = f(x, J3, J4), K3 = g(y), K4 = g(y, K3), K5 = g(y, K3, K4), "
    "H5 = c, R = S, and Riccati equations y' = a(x) + b(x)*y + c(x)*y^2"
)
DIGITS = 300  # The equation and a family's form of it are compared in this many digits.
TOLERANCE = 1e-200  # They agree at a point if their relative difference is below this.
POINTS = 48  # They are compared at this many random points.
MIN_REAL_POINTS = 3  # Both must have a real value at this many of the points.

Parts = tuple[Expression, ...]  # A family's right side; for a Riccati equation, its three coefficients.


def recognise(text: str, vocabulary: Vocabulary, span: list[mpf], y0: mpf) -> tuple[str, Parts]:
    """The family of an equation and its right side there. The random points lie within `span` and around `y0`.

    >>> from reference_solutions.vocabulary import USUAL
    >>> family, (right_side,) = recognise("y''' = 3/2*y''^2/y' + x*y'", USUAL, [mpf(0), mpf(1)], mpf(0))
    >>> family, str(right_side)
    ('J3', 'x')
    """
    if is_r_equals_s(text):
        return "R=S", (ZERO,)
    left, right = parse_equation(text, equation_names(["y"]), vocabulary)
    if (family := str(left.head)) in INVARIANTS and right.names <= set(FAMILIES[family].variables):
        # The solutions of K3 = 0 have poles, which the K schemes do not cross.
        return "R=S" if family == "K3" and right is ZERO else family, (right,)
    residual = expand_invariants(left - right)
    if not (order := max((k for k, name in enumerate(DERIVATIVES) if name in residual.names), default=0)):
        raise ExpressionError(f"it has no derivative of {vocabulary.own('y')}. {THE_FAMILIES}")
    highest = solve_for(DERIVATIVES[order], residual)
    if order == 2:
        if advice := highest and _riccati_advice(highest, vocabulary):
            raise ExpressionError(advice)
    elif highest is None:
        raise ExpressionError(f"it must be linear in {vocabulary.own(DERIVATIVES[order])}. {THE_FAMILIES}")
    else:
        with mpmath.workdps(DIGITS):
            for family, parts in _riccati_forms(highest) if order == 1 else _invariant_forms(highest, order, span[0]):
                if _is_same_equation(family, parts, highest, span, y0):
                    return family, parts
    raise ExpressionError(f"it does not have the Möbius symmetry that these schemes keep. {THE_FAMILIES}")


def is_r_equals_s(text: str) -> bool:
    return "".join(text.upper().split()) in ("R=S", "S=R")


def expand_invariants(expression: Expression) -> Expression:
    """The expression with J3, K4 and the other differential invariants written out in derivatives."""
    jet = list(map(wrap, DERIVATIVES))
    return expression.substitute({name: _invariant(name, jet) for name in expression.names & {*INVARIANTS}})


def _invariant(name: str, jet: list[Number]) -> Number:
    """The value of a differential invariant on the jet y, y′, y″, …"""
    return getattr(invariants, name)(*jet[1 : int(name[1]) + 1])


def _riccati_forms(slope: Expression) -> Iterator[tuple[str, Parts]]:
    """If y′ is a ratio of polynomials in y, the three lowest coefficients of their quotient, by long division."""
    if ratio := as_ratio(slope, "y"):
        remainder, divisor = list(ratio.numerator), ratio.denominator
        quotient = [ZERO] * max(3, len(remainder))
        for k in reversed(range(len(remainder) - len(divisor) + 1)):
            quotient[k] = remainder[k + len(divisor) - 1] / divisor[-1]
            for j, coefficient in enumerate(divisor[:-1]):
                remainder[k + j] -= quotient[k] * coefficient
        yield "Riccati", tuple(quotient[:3])


def _invariant_forms(highest: Expression, order: int, x0: mpf) -> Iterator[tuple[str, Parts]]:
    """For each family of this order, the right side that the equation has on the family's cross-section."""
    for letter in "HJK" if order == 5 else "JK":
        third, fourth = (ONE, ZERO) if letter == "H" else (wrap(f"{letter}3"), wrap(f"{letter}4"))
        section = {"y'": ONE, "y''": ZERO, "y'''": third, "y''''": fourth}
        section |= ({} if letter == "K" else {"y": ONE}) | ({} if letter == "J" else {"x": wrap(float(x0))})
        with suppress(ExpressionError):  # An equation that is singular on the cross-section is not of this family.
            value = highest.substitute(section)
            yield f"{letter}{order}", (value - 4 * third * third if order == 5 else value,)


def _functions(random_conditions: bool) -> Table:
    """The functions with which equations are compared. Special functions are slow in so many digits, so quick and
    unrelated ones take their place. A random condition shows both of its branches, however rarely it truly holds."""

    def substitute(k: int, *arguments: mpf) -> mpf:
        return 2 + mpmath.atan(k + arguments[0] + 3 * arguments[-1])

    def random_outcome(sign: str, left: mpf, right: mpf) -> mpf:
        return mpf(random.Random(f"{mpmath.nstr(left, 30)}{sign}{mpmath.nstr(right, 30)}").random() < 0.5)

    special: dict[str, Callable[..., mpf]] = {name: partial(substitute, k) for k, name in enumerate(SPECIAL)}
    return {**MPMATH, **special, **{sign: partial(random_outcome, sign) for sign in COMPARISONS if random_conditions}}


def _is_same_equation(family: str, parts: Parts, highest: Expression, span: list[mpf], y0: mpf) -> bool:
    """Whether the family's equation with these parts holds on random jets whose highest derivative is `highest`."""
    draw, (variables, order), real_points = random.Random(0), FAMILIES[family], 0
    for point in range(POINTS * (3 if any(map(highest.uses, ("if", *COMPARISONS))) else 1)):
        table = _functions(random_conditions=point >= POINTS)
        x = span[0] + (span[1] - span[0]) * draw.random()
        jet = [mpf(draw.uniform(-2, 2)) for _ in range(order)]
        jet[0] = y0 + jet[0] * (abs(y0) + 1) * 100.0 ** (1 - point % 4)
        with suppress(ArithmeticError, ValueError):
            jet.append(translate(highest, {"x": x, **dict(zip(DERIVATIVES, jet, strict=False))}, table))
            values = {"x": x, "y": jet[0], **{name: _invariant(name, jet) for name in variables[1:]}}
            left = jet[-1] if family == "Riccati" else _invariant(family, jet)
            terms = [translate(part, values, table) * jet[0] ** k for k, part in enumerate(parts)]
            if abs(left - sum(terms)) > TOLERANCE * (1 + abs(jet[-1]) + sum(map(abs, terms))):
                return False
            real_points += 1
    if real_points < MIN_REAL_POINTS and family == "Riccati":
        raise ValueError("nowhere in the span that it was tried")
    return real_points >= MIN_REAL_POINTS


def _riccati_advice(second_derivative: Expression, vocabulary: Vocabulary) -> str | None:
    """For y″ = p·y′ + q·y + source, a message with the Riccati equation z′ = q + p·z − z² of z = y′/y."""
    rest, p = as_linear(second_derivative, "y'") or (None, None)
    source, q = (rest and as_linear(rest, "y")) or (None, None)
    if p is None or q is None or not p.names <= {"x"} or second_derivative.size > MAX_SIZE:
        return None
    x, y = vocabulary.own("x"), vocabulary.own("y")
    z = next(name for name in ("z", "w", "u", "ratio", "ratio_") if name not in (x, y, *vocabulary.definitions))
    riccati = f"d{z}/d{x} = " + text_of(q + p * "y" - wrap("y") ** 2, {"x": x, "y": z})
    if source is not ZERO:
        return (
            "it is linear of order 2, with a source term, and so has no Riccati form. Without that term, "
            f"{z} = {y}'/{y} would solve {riccati}"
        )
    return (
        f"it is linear of order 2. Its Riccati form, for {z} = {y}'/{y}, is \"{riccati}\", with {y}'/{y} "
        f"at the start as the initial value. The poles of {z} are the zeros of {y}"
    )
