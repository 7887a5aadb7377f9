"""Every kind of proof, handed a formula that is slightly wrong."""

from dataclasses import asdict, replace
from fractions import Fraction

import mpmath
import pytest
import sympy
from scheme_harness.judge.proving.truncation import expansion
from scheme_harness.judge.sampling.generators import OnStencils

from invariant_schemes import SCHEMES
from invariant_schemes import invariants as inv
from reference_solutions.vocabulary import ANY_CASE
from scheme_harness.inputs.generators import read_groups
from scheme_harness.inputs.scheme_files import read_scheme_file
from scheme_harness.judge.properties import claim_readers, limit
from scheme_harness.judge.proving import symmetry
from scheme_harness.judge.records import Effort
from scheme_harness.judge.sampling.conditions import DIGITS
from scheme_harness.judge.subject import Subject
from scheme_harness.regression.gallery import FOLDER
from scheme_harness.regression.proofs import (
    exact_solutions,
    identities,
    invariance,
    limits,
    prove,
    stable_form,
    truncation,
)
from scheme_harness.regression.proofs.claim import Claim
from scheme_harness.symbolic.series import TooFewTerms, symbols

BY_NAME = {scheme.name: scheme for scheme in SCHEMES}
TINY = Fraction(1, 10**30)


def misprinted(name, residual):
    """The scheme with another printed form, which is handed the right one."""
    right = BY_NAME[name]
    wrong = type("Wrong", (type(right),), {"residual": lambda _, *given: residual(right.residual, *given)})
    return wrong(**asdict(right))


def off_centre(residual, rhs, x, y):
    return residual(lambda _, *lower: rhs(x[1], *lower), x, y)


def euler(_, rhs, x, y):
    a, b, c = (part(x[0]) if callable(part) else part for part in rhs)
    return (y[1] - y[0]) / (x[1] - x[0]) - (a + b * y[0] + c * y[0] ** 2)


WRONG = {
    "a limit without W": lambda: limits.expands_to(inv.L5, lambda x, d: inv.J5(*d), 5),
    "a limit off by a tiny factor": lambda: limits.expands_to(inv.M3, lambda x, d: inv.K3(*d) * (1 + TINY), 3),
    "an expansion a term short": lambda: limits.expands_to(inv.L4, lambda x, d: inv.J4(*d[:4]), 4, 1),
    "an identity": lambda: identities.identical(
        "a b c d e", inv.J5_tilde, lambda *d: inv.J5(*d) + 3 * inv.J3(*d[:3]) ** 2
    ),
    "a derivative": lambda: identities.is_derivative(inv.K5, inv.K4, 5, True),
    "a root": lambda: identities.w_vanishes_at([(-5 + sign * sympy.sqrt(56)) / 2 for sign in (1, -1)]),
    "a differential invariant": lambda: invariance.annihilated(
        lambda *d: inv.J3(*d) + TINY * d[1] / d[0], 3, "y", False
    ),
    "a difference invariant": lambda: invariance.annihilated(lambda x, y: (y[3] - y[1]) / (y[2] - y[0]), 3, "y", True),
    "a false counterexample": lambda: invariance.not_annihilated(inv.L3, 3, "y", True),
    "weak invariance": lambda: invariance.weakly_invariant(lambda *d: inv.J3(*d) + 1),
    "the Riccati step": lambda: invariance.riccati_commutes(euler),
    "an exact solution": lambda: exact_solutions.solves_h5("t q", lambda t, q: [t * q**n + n for n in range(6)]),
    "a right side off centre": lambda: truncation.has_declared_order(misprinted("J3", off_centre)),
    "Riccati coefficients off centre": lambda: truncation.has_declared_order(
        misprinted("Riccati", lambda residual, rhs, x, y: residual([part(x[0]) for part in rhs], x, y))
    ),
    "a declared order": lambda: truncation.has_declared_order(replace(BY_NAME["J4"], order=3)),
    "the stable form, in rationals": lambda: stable_form.obeys_printed_form(
        misprinted("J5", lambda residual, *given: residual(*given) + TINY)
    ),
    "the stable form, in 70 digits": lambda: stable_form.obeys_printed_form(misprinted("K4", off_centre)),
    "the symmetry of a solve": lambda: stable_form.commutes_exactly(BY_NAME["J3"], "SLx"),
}


@pytest.mark.parametrize("name", WRONG)
def test_refused(name):
    assert WRONG[name]() is False
    assert prove(Claim(name, "", "", "", WRONG[name])).verdict == "FAILED"


def test_a_series_does_not_answer_beyond_its_terms():
    (a,) = symbols("a", 2)
    with pytest.raises(TooFewTerms):
        (a - a).vanishes_through(2)


def test_series_arithmetic_agrees_with_sympy():
    def formula(a, b, e):
        return (1 / (a + b * e) ** 2 - 1 / (a * a - e)) / (b + e * e) / e

    a, b = symbols("a b", 4)
    found, e = formula(a, b, (a / a).shifted(1)), sympy.Symbol("e")
    expected = sympy.series(formula(*sympy.symbols("a b"), e), e, 0, 3).removeO().expand()
    assert [sympy.cancel(found.coefficient(k) - expected.coeff(e, k)) for k in range(3)] == [0, 0, 0]


@pytest.mark.parametrize("name", ["ermakov-stoermer", "schwarzian-centred", "logistic-mickens"])
def test_a_scheme_file_is_not_proved_what_it_is_not(name):
    subject = Subject(read_scheme_file(FOLDER / f"{name}.toml", claim_readers()), (), Effort(120))
    found, ode, equations = limit.limits(subject)[0], subject.problem, subject.equations
    with pytest.raises(ArithmeticError):
        expansion(equations, ode, replace(found, power=1))
    assert found.order > 3 or expansion(equations, ode, replace(found, power=3)).order == 2
    with mpmath.workdps(DIGITS):
        stencil = OnStencils(equations, subject.reference(), 1).stencils[0]
    pairs = [["1", "0"], ["1", "1e-30*y^2"], ["1 + 1e-30*x^2", "0"]]
    kept, lost, foreign = (group.generators[0] for group in read_groups(pairs, ANY_CASE))
    kept_by_it, lost_by_it = (
        subject.prover()(symmetry.keeps_scheme, equations, each, stencil) for each in (kept, lost)
    )
    assert kept_by_it.found == symmetry.KEPT and lost_by_it.found in (symmetry.BROKEN, None)
    near = 0.5, [0.7, 0.9, 0.3][: ode.order]
    assert symmetry.keeps_equation(ode, kept, *near) and not symmetry.keeps_equation(ode, foreign, *near)
