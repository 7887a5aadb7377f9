"""Whether a step Φ keeps a symplectic form Ω that the equation keeps, so that Φ′ᵀ·Ω·Φ′ = Ω.

For equations of order 2, Φ maps two successive states (y0, y1) to (y1, y2). A method has no equation of its own, and is
tested on the Hamiltonian system of `on_test_system`.

The constant forms are tried, and the canonical one first. A two-step scheme for equations of order 2 is also
symplectic if it is variational: it then keeps the form of its discrete Lagrangian.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

import mpmath
import numpy as np
import sympy

from reference_solutions.derivatives import derivative
from reference_solutions.expressions import ONE, ZERO, Expression, Number

from ...inputs.quantities import Quantity
from ...inputs.relations import Equations
from ...integration.nodes import NoResult, Stencil
from ...symbolic.recognition import as_exact
from ...symbolic.sympy_conversion import in_sympy
from ..sampling.exact_numbers import normalised
from ..sampling.residuals import Residual, digits_for, residual_of
from ..subject import Subject, once
from ..symbolic_stencil import NO_PARAMETERS, Parameters
from . import forms
from .identities import (
    flow_jacobians,
    flow_keeps_volume,
    on_test_system,
    sampled_test,
    steps_of,
    why_no_map,
    with_proof,
)
from .identity_proofs import jacobian_of_step
from .steps import IdentityTest, Step, StepOfEquations

SUCCESSIVE_STENCILS = 3  # Whether a scheme is variational is tested on so many stencils in a row.
JACOBIAN_NOISE = 1e-10  # The Jacobian of a Python scheme is good to this share.


class ConstantForm(NamedTuple):
    test: IdentityTest
    form: np.ndarray | None = None
    """Ω, in all unknowns and then all first derivatives. None if the equation keeps none, or none was tried."""


def has_positions_and_momenta(orders: Sequence[int]) -> bool:
    return {*orders} == {2} or ({*orders} == {1} and len(orders) % 2 == 0)


@once
def constant_form(subject: Subject) -> ConstantForm | None:
    """None if the equation keeps no constant symplectic form, and nobody claims that the scheme does.

    >>> from scheme_harness.analysis.subject import subject_of
    >>> verlet = subject_of(equation="y'' = -sin(y)", span=[0, 1], initial=[1, 0], scheme="y2 - 2*y1 + y0 = h^2*f1")
    >>> test, form = constant_form(verlet)
    >>> test.holds, test.basis, form.astype(int).tolist()
    (True, 'proved', [[0, 1], [-1, 0]])
    """
    claimed = bool(subject.scheme.claims.get("symplectic"))
    with mpmath.workdps(digits_for(on_test_system(subject).reference())):
        first = _candidate_form(subject)
        if first is None and not claimed:
            return None
        if doubt := why_no_map(subject):
            return ConstantForm(IdentityTest(None, doubt=doubt))
        if first is None:
            return ConstantForm(IdentityTest(False))
        found = _test_form(subject, first, claimed)
        other = _form_of_steps(subject) if found.test.holds is False else None
        return found if other is None else _test_form(subject, other, claimed)


def _candidate_form(subject: Subject) -> np.ndarray | None:
    ode = on_test_system(subject).problem
    if not has_positions_and_momenta(ode.orders) or not flow_keeps_volume(subject):
        return None
    is_canonical = forms.kept_by_flow([canonical := forms.canonical(ode.order)], flow_jacobians(subject))
    return canonical if is_canonical else forms.nondegenerate_among(_forms_of_flow(subject))


@once
def _forms_of_flow(subject: Subject) -> list[np.ndarray]:
    ode = on_test_system(subject).problem
    basis = forms.every_form if ode.top_order == 1 else forms.forms_with_masses
    return forms.kept_by_flow(basis(ode.order), flow_jacobians(subject))


def _form_of_steps(subject: Subject) -> np.ndarray | None:
    """A form that some random steps keep too, where the equation leaves a choice."""
    if len(_forms_of_flow(subject)) < 2:
        return None
    steps = steps_of(subject)
    with mpmath.workdps(steps.digits()), suppress(NoResult, ArithmeticError, ValueError):
        zero = steps.floor if subject.scheme.equations else JACOBIAN_NOISE
        jacobians = (each.jacobian()[0] for each in steps.steps())
        return forms.nondegenerate_among(forms.kept_by_steps(_forms_of_flow(subject), jacobians, zero))
    return None


def _test_form(subject: Subject, form: np.ndarray, claimed: bool) -> ConstantForm:
    def of_step(step: Step) -> list[Residual]:
        residuals = map(residual_of, _terms(form, step.jacobian()[0]))
        return [Residual(value, size + abs(form).max()) for value, size in residuals]

    form = np.reshape(normalised([mpmath.mpf(each) for each in form.flat]), form.shape)
    sampled = sampled_test(subject, of_step)
    return ConstantForm(
        with_proof(subject, sampled, lambda near: change_of_form(form, subject.equations, near), claimed), form
    )


def change_of_form(
    form: np.ndarray, equations: Equations, near: Stencil, parameters: Parameters = NO_PARAMETERS
) -> list[Expression]:
    exact, jacobian = np.frompyfunc(as_exact, 1, 1)(form), np.array(jacobian_of_step(equations, near, parameters))
    return [sum(terms, ZERO) for terms in _terms(exact, jacobian)]


def _terms(form: np.ndarray, jacobian: np.ndarray) -> Iterator[list[Number]]:
    """The terms of each entry of Φ′ᵀ·Ω·Φ′ − Ω above the diagonal."""
    entries = np.argwhere(form)
    for a, b in combinations(range(len(jacobian)), 2):
        yield [*(jacobian[i, a] * jacobian[j, b] * form[i, j] for i, j in entries), -form[a, b]]


def is_variational(subject: Subject) -> bool:
    """Whether a scheme file is the discrete Euler–Lagrange equation of some Lagrangian L(y0, y1), once its equations
    are combined by a constant invertible matrix. This is sampled, and not proved."""

    def of_step(step: Step) -> list[Residual]:
        assert isinstance(step, StepOfEquations)
        gradients = list(map(step.gradient, range(SUCCESSIVE_STENCILS)))
        return [Residual(mpmath.mpf(not forms.is_variational(gradients)), 1)]

    if not subject.scheme.equations or on_test_system(subject).problem.top_order != 2:
        return False
    return bool(sampled_test(subject, of_step, Quantity("", ONE, width=SUCCESSIVE_STENCILS + 1)).holds)


def lagrangian_form(subject: Subject) -> sympy.Expr | None:
    """For a variational scheme E = 0 in one unknown, the m of its form m·dy0∧dy1. It is ∂E/∂y0, scaled to tend to a
    limit with h, and is in x0, y0, y1, h and the parameters."""
    if subject.scheme.is_method or subject.problem.unknowns[1:] or subject.equations.stages:
        return None
    parametric, (x0, h) = subject.scheme.parametric, sympy.symbols("x0 h")
    (residual,) = (parametric.equations(0) if parametric else subject.equations).residuals
    density = in_sympy(derivative(residual, "y0")).xreplace({sympy.Symbol(f"x{k}"): x0 + k * h for k in (1, 2)})
    terms = sympy.Add.make_args(sympy.expand(density, deep=False))
    lowest = min(term.as_coeff_exponent(h)[1] for term in terms)
    return sum(term / h**lowest for term in terms)
