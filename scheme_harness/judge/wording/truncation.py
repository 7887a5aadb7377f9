"""Phrases on the truncation error."""

import sympy

from ...analysis.subject import Subject
from ...analysis.truncation.error import expansion_in_parameters, order_if_rounded, truncation_error
from ...analysis.truncation.rounding import MAX_POWERS
from ...analysis.truncation.series import Expansion
from .names import MAX_FORMULA_LENGTH, Names

NEAR_ZERO = 1e-4  # A change of branch is found to a share of the interval. One nearer than this to 0 is shown as 0.
TOO_ROUNDED = "its decimals are too short to tell: give more digits, or fractions"
HIDDEN_BY_ROUNDING = f"its decimals are rounded, so no term beyond the power {MAX_POWERS[-1]} is sought"


def place(subject: Subject, x: float) -> str:
    length = subject.reference().smooth_until - subject.reference().first
    return f"{x if abs(x / length) > NEAR_ZERO else 0:.4g}"


def worst_branch(subject: Subject) -> str:
    """Where the order is lowest, if the scheme has several branches."""
    samples, x = truncation_error(subject).samples, Names.of(subject).x
    (first, last, _), across = samples[0].branch, samples[0].across
    if across is not None:
        return f", for the step across the change of branch at {x} = {place(subject, across)}"
    return (
        f" from {x} = {place(subject, first)} to {place(subject, last)}"
        if len({each.branch for each in samples}) > 1
        else ""
    )


def worst_derivative(subject: Subject) -> str:
    """The derivative in whose equation the leading term is largest."""
    unknown = subject.problem.unknowns[truncation_error(subject).worst.worst]
    return Names.of(subject).name(unknown.symbol + "'" * unknown.order)


def terms_of(expansion: Expansion, names: Names) -> dict[str, str]:
    """The term in the equation of each highest derivative, written as c·hᵖ·numerator/denominator."""

    def term(coefficient: sympy.Expr) -> str:
        number, rest = sympy.factor_terms(coefficient).as_coeff_Mul(rational=True)
        above, below = sympy.fraction(rest)
        factors = [
            str(abs(number.p)),
            names.h + (f"^{expansion.order}" if expansion.order > 1 else ""),
            names.factor(above),
        ]
        below = sympy.Mul(number.q, below, evaluate=not below.is_Add or number.q == 1)
        divisor = f"/({names.formula(below)})" if below.is_Mul else (f"/{names.factor(below)}" if below != 1 else "")
        return ("-" if number.p < 0 else "") + "*".join(each for each in factors if each != "1") + divisor

    return {names.formula(z): term(each) if each != 0 else "0" for z, each in expansion.coefficients.items()}


def short_formula(expansion: Expansion | None, names: Names) -> str:
    """The leading term, or the equations that the scheme tends to. Empty if that is too long for a sentence."""
    if not expansion:
        return ""
    is_system = len(expansion.coefficients) > 1
    terms = [
        term + (f" for {derivative}" if is_system else "") for derivative, term in terms_of(expansion, names).items()
    ]
    text = ", ".join(terms or (f"{names.formula(left)} = {names.formula(right)}" for left, right in expansion.limit))
    return text if len(text) <= MAX_FORMULA_LENGTH else ""


def other_equation(subject: Subject) -> str:
    """For a scheme that is not consistent."""
    term, names = truncation_error(subject).worst, Names.of(subject)
    if formula := short_formula(expansion_in_parameters(subject), names):
        other = f": {formula}"
    elif term.of_higher_order or term.power < 0:
        other = f", which is not of order {subject.problem.top_order}"
    else:
        difference = f"{worst_derivative(subject)} is off by {-term.coefficients[term.worst]:.3g}"
        other = f": near {names.x} = {float(term.solution.x):.3g}, {difference}" if any(term.coefficients) else ""
    return f"{rounding_hint(subject)}the scheme tends to another equation{worst_branch(subject)}{other}"


def rounding_hint(subject: Subject) -> str:
    """It stands before a failure that the rounding of the decimals would explain."""
    order = order_if_rounded(subject)
    hint = (
        f"with rounded = true the order would be {order}, since rounding explains the rest; but as its decimals stand, "
    )
    return hint if order else ""
