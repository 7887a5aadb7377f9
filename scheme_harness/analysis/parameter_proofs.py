"""Proofs of claims with a symbol for each parameter that varies.

Each holds wherever the scheme has a value. Call them through a `Prover`, if the subject `can_be_proved`. A claim that
cannot be read in symbols raises KeyError.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import cast

import mpmath
import numpy as np

from reference_solutions.expressions import Expression, precise

from ..inputs.candidate import ParametricScheme
from ..inputs.generators import Group
from ..inputs.inequalities import Inequality, domains_of
from ..inputs.quantities import Quantity
from ..inputs.relations import Equations
from ..integration.difference_system import DifferenceSystem
from ..integration.nodes import Stencil
from ..symbolic.function_series import NoSeries
from ..symbolic.signs import ANY, NEGATIVE, POSITIVE
from .sampling.branches import switching_functions
from .sampling.residuals import digits_for
from .sampling.stencils import random_stencils
from .stability.elementary_proof import is_elementary_stable
from .structure.conservation import change_of
from .structure.identities import steps_of
from .structure.identity_proofs import vanish
from .structure.measure import change_of_measure
from .structure.positivity import direction_of
from .structure.positivity_proof import keeps_bounds, keeps_positive
from .structure.reversibility import reversed_equations
from .structure.steps import IdentityTest
from .structure.symplecticity import ConstantForm, change_of_form
from .subject import Subject
from .symbolic_stencil import Parameters
from .symmetry.proofs import keeps_scheme
from .truncation.error import truncation_error
from .truncation.series import TruncationSeries, with_enough_terms


def can_be_proved(subject: Subject) -> bool:
    """The equation of a method is only an example, and a proof for it says nothing of others."""
    return bool(subject.scheme.ranges and subject.scheme.ranges.scheme and not subject.scheme.is_method)


def scheme_in_symbols(subject: Subject) -> ParametricScheme:
    assert subject.ranges.scheme
    return subject.ranges.scheme


def is_analytic(subject: Subject, key: str = "") -> bool:
    """Whether the scheme, its equation and the claim under this key have only one branch, whatever the parameters."""
    ranges = subject.scheme.ranges
    if not (ranges and ranges.scheme) or (key and key not in ranges.claims):
        return False
    of_scheme = *ranges.scheme.equations(0).expressions, *ranges.scheme.right_sides
    return not switching_functions(*of_scheme, *_expressions_in(ranges.claims.get(key)))


def _expressions_in(claim: object) -> list[Expression]:
    if isinstance(claim, tuple):
        return [expression for part in claim for expression in _expressions_in(part)]
    return [claim] if isinstance(claim, Expression) else []


def _in_symbols(subject: Subject) -> tuple[Equations, Parameters]:
    scheme = scheme_in_symbols(subject)
    return scheme.equations(0), {name: float(precise(value)) for name, value in scheme.values.items()}


def _vanish(
    subject: Subject, test: IdentityTest, residuals: Callable[[Equations, Stencil, Parameters], Sequence[Expression]]
) -> bool:
    """The test is that of the identity at the file's own values."""
    (equations, parameters), near = _in_symbols(subject), cast(Stencil, test.stencil)
    with mpmath.workdps(steps_of(subject).digits()):
        return vanish(equations, near, residuals(equations, near, parameters), parameters)


def conserves(subject: Subject, index: int, test: IdentityTest) -> bool:
    """`index` is the place of the quantity among the claimed ones."""
    quantity = cast(tuple[Quantity, ...], subject.ranges.claims["conserves"])[index]
    return _vanish(subject, test, lambda *_: [change_of(quantity)])


def is_reversible(subject: Subject, test: IdentityTest) -> bool:
    return _vanish(subject, test, lambda equations, *_: reversed_equations(equations))


def keeps_form(subject: Subject, found: ConstantForm) -> bool:
    """A form that depends on the parameters, as it does on masses, gets no proof."""
    return _vanish(subject, found.test, partial(change_of_form, cast(np.ndarray, found.form)))


def keeps_measure(subject: Subject, test: IdentityTest) -> bool:
    density = cast(Quantity, subject.ranges.claims["measure"])
    return _vanish(subject, test, lambda *step: [change_of_measure(density, *step)])


def keeps_group(subject: Subject, index: int) -> bool:
    """`index` is the place of the group among the claimed ones."""
    generators = cast(tuple[Group, ...], subject.ranges.claims["symmetry"])[index].generators
    (equations, parameters), reference = _in_symbols(subject), subject.reference()
    _require_one_branch(subject, *equations.expressions, *(part for each in generators for part in each))
    with mpmath.workdps(digits_for(reference, *subject.equations.expressions)):
        near = random_stencils(DifferenceSystem(subject.equations, subject.problem.top_order), reference, 1)[0]
        return keeps_scheme(equations, generators, near, parameters) == "kept"


def has_order(subject: Subject, order: int) -> bool:
    """Whether every term of the truncation error below this order vanishes."""
    scheme, solution, ode = scheme_in_symbols(subject), truncation_error(subject).worst.solution, subject.problem
    _require_one_branch(subject, *scheme.equations(0).expressions, *scheme.right_sides)

    def power(terms: int) -> int:
        return TruncationSeries(scheme.equations(0), ode, solution, terms, scheme.values, scheme.right_sides).order(
            order
        )

    return with_enough_terms(power, ode.top_order + order + 1) == order


def stays_positive(subject: Subject) -> bool:
    return keeps_positive(scheme_in_symbols(subject).equations(0), *direction_of(subject), subject.ranges.conditions)


def stays_bounded(subject: Subject) -> bool:
    equations = scheme_in_symbols(subject).equations(0)
    bounds = cast(tuple[Inequality, ...], subject.ranges.claims["bounded"])
    return keeps_bounds(equations, bounds, *direction_of(subject), subject.ranges.conditions)


def stays_elementary_stable(subject: Subject) -> bool:
    scheme = scheme_in_symbols(subject)
    return is_elementary_stable(subject, scheme.equations(0), scheme.right_sides, subject.ranges.conditions)


def _require_one_branch(subject: Subject, *expressions: Expression) -> None:
    """A series takes its branches at the file's values. So a switching function that holds a parameter must keep its
    sign over the ranges, once the other variables are positive. Raises NoSeries."""
    parameters, conditions = scheme_in_symbols(subject).values, subject.ranges.conditions
    for switch in (each for each in switching_functions(*expressions) if each.names & parameters.keys()):
        signs = dict.fromkeys(sorted(switch.names), POSITIVE) | dict.fromkeys(parameters, ANY)
        if {each.signs(each.value(switch)) for each in domains_of(signs, conditions)} not in ({POSITIVE}, {NEGATIVE}):
            raise NoSeries
