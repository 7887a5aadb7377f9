"""Finds the family of an equation, however it is typed, and rewrites it in that family's terms.

Where y′ = 1 and y″ = 0, the higher derivatives are the invariants themselves, so substituting that frame
gives the only right side that the equation can have. Whether it has it is then tested at random points
in 300 digits: two different analytic functions do not agree there.
"""

import random
from collections.abc import Callable, Iterator
from functools import partial

import mpmath
from mpmath import mpf

from invariant_schemes import invariants
from reference_solutions.expressions import COMPARISONS, MPMATH, Expression, ExpressionError, Table, translate, wrap
from reference_solutions.ode import DERIVATIVES
from reference_solutions.parser import parse_equation
from reference_solutions.problem import FAMILIES
from reference_solutions.special import SPECIAL
from reference_solutions.vocabulary import Vocabulary

from ..symbolic.solving import as_ratio, solved_for
from .names import EQUATION_NAMES, INVARIANTS
from .second_order import riccati_form

FAMILY_LIST = (
    "J3 = f(x), J4 = f(x, J3), J5 = f(x, J3, J4), K3 = g(y), K4 = g(y, K3), K5 = g(y, K3, K4), H5 = c, "
    "R = S, and Riccati equations y' = a(x) + b(x)*y + c(x)*y^2"
)
# Two sides are compared in this many digits, at this many points, of which some must have a value.
DIGITS, AGREEMENT, TRIALS, ENOUGH = 300, 1e-200, 48, 3
Parts = tuple[Expression, ...]


def recognise(text: str, vocabulary: Vocabulary, span: list[mpf], y0: mpf) -> tuple[str, Parts]:
    """The family and its right side. The equation is probed within `span` and around `y0`."""
    if is_r_equals_s(text):
        return "R=S", (wrap(0),)
    left, right = parse_equation(text, EQUATION_NAMES, vocabulary)
    family = str(left.head)
    if family in INVARIANTS and right.names <= set(FAMILIES[family].variables):
        # K3 = 0 has poles, which the K schemes do not cross.
        return "R=S" if family == "K3" and right.head == 0 else family, (right,)
    expanded, order = in_derivatives(left - right)
    if order == 0:
        raise ExpressionError(f"it has no derivative of {vocabulary.own('y')}. The families are {FAMILY_LIST}")
    solved = solved_for(DERIVATIVES[order], expanded)
    if order == 2:
        if advice := solved and riccati_form(solved, vocabulary):
            raise ExpressionError(advice)
    elif solved is None:
        raise ExpressionError(
            f"it must be linear in {vocabulary.own(DERIVATIVES[order])}. The families are {FAMILY_LIST}"
        )
    else:
        with mpmath.workdps(DIGITS):
            for family, parts in _candidates(solved, order, span[0]):
                if _agrees(family, parts, solved, span, y0):
                    return family, parts
    raise ExpressionError(
        f"it does not have the Möbius symmetry that these schemes keep. The families are {FAMILY_LIST}"
    )


def is_r_equals_s(text: str) -> bool:
    return "".join(text.upper().split()) in ("R=S", "S=R")


def in_derivatives(equation: Expression) -> tuple[Expression, int]:
    """With its invariants written out; and its order."""
    jet, used = list(map(wrap, DERIVATIVES)), equation.names & set(INVARIANTS)
    expanded = equation.substitute({name: getattr(invariants, name)(*jet[1 : int(name[1]) + 1]) for name in used})
    return expanded, max((k for k, name in enumerate(DERIVATIVES) if name in expanded.names), default=0)


def _candidates(solved: Expression, order: int, x0: mpf) -> Iterator[tuple[str, Parts]]:
    if order == 1:
        if ratio := as_ratio(solved, "y"):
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
        frame = {"y'": wrap(1), "y''": wrap(0), "y'''": third, "y''''": fourth}
        frame |= ({} if letter == "K" else {"y": wrap(1)}) | ({} if letter == "J" else {"x": wrap(float(x0))})
        try:
            top_invariant = solved.substitute(frame)
        except ExpressionError:  # singular in this frame, so not of this family
            continue
        yield f"{letter}{order}", (top_invariant - 4 * third * third if order == 5 else top_invariant,)


def _table(at_random: bool) -> Table:
    """Special functions are slow in so many digits, and any others serve. With conditions `at_random`, one is seen
    both ways however rarely it holds; the same one gets the same answer."""

    def unrelated(k: int, *arguments: mpf) -> mpf:
        return 2 + mpmath.atan(k + arguments[0] + 3 * arguments[-1])

    def drawn(sign: str, left: mpf, right: mpf) -> mpf:
        return mpf(random.Random(f"{mpmath.nstr(left, 30)}{sign}{mpmath.nstr(right, 30)}").random() < 0.5)

    table: dict[str, Callable[..., mpf]] = {**MPMATH, **{name: partial(unrelated, k) for k, name in enumerate(SPECIAL)}}
    return {**table, **{sign: partial(drawn, sign) for sign in COMPARISONS if at_random}}


def _agrees(family: str, parts: Parts, solved: Expression, span: list[mpf], y0: mpf) -> bool:
    generator, (names, order), agreed = random.Random(0), FAMILIES[family], 0
    for trial in range(TRIALS * (3 if solved.uses("if") or any(map(solved.uses, COMPARISONS)) else 1)):
        table = _table(at_random=trial >= TRIALS)
        x = span[0] + (span[1] - span[0]) * generator.random()
        jet = [mpmath.mpf(generator.uniform(-2, 2)) for _ in range(order)]
        jet[0] = y0 + jet[0] * (abs(y0) + 1) * 100.0 ** (1 - trial % 4)
        try:
            top = translate(solved, {"x": x, **dict(zip(DERIVATIVES, jet, strict=False))}, table)
            if family == "Riccati":
                found, terms = top, [translate(part, {"x": x}, table) * jet[0] ** k for k, part in enumerate(parts)]
            else:
                lower = {name: getattr(invariants, name)(*jet[1 : int(name[1]) + 1]) for name in names[1:]}
                found = getattr(invariants, family)(*jet[1:], top)
                terms = [translate(parts[0], {"x": x, "y": jet[0], **lower}, table)]
        except (ArithmeticError, ValueError):
            continue
        if abs(found - sum(terms)) > AGREEMENT * (1 + abs(top) + sum(map(abs, terms))):
            return False
        agreed += 1
    if agreed < ENOUGH and family == "Riccati":
        raise ValueError("nowhere in the span that it was tried")
    return agreed >= ENOUGH
