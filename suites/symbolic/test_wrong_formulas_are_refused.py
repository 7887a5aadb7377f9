"""Every kind of proof, handed a formula that is slightly wrong."""

from dataclasses import asdict, replace
from fractions import Fraction

import pytest
import sympy

from invariant_schemes import SCHEMES
from invariant_schemes import invariants as inv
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
    "a differential invariant": lambda: invariance.is_annihilated(
        lambda *d: inv.J3(*d) + TINY * d[1] / d[0], 3, "y", False
    ),
    "a difference invariant": lambda: invariance.is_annihilated(
        lambda x, y: (y[3] - y[1]) / (y[2] - y[0]), 3, "y", True
    ),
    "a false counterexample": lambda: invariance.is_not_annihilated(inv.L3, 3, "y", True),
    "weak invariance": lambda: invariance.is_weakly_invariant(lambda *d: inv.J3(*d) + 1),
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
