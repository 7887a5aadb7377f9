"""Each kind of structure is an identity on a step of finite size. It is tested on random steps, and then proved."""

from collections.abc import Callable, Sequence

import mpmath
import numpy as np

from reference_solutions.derivatives import derivative
from reference_solutions.expressions import MPMATH, Expression, Number, function_of_all, wrap
from reference_solutions.ode import System, Unknown
from reference_solutions.parser import parse
from reference_solutions.vocabulary import symbols_for

from ...inputs.quantities import Quantity
from ...inputs.relations import UNIFORM, node_names
from ...integration.functions import FunctionStepper
from ...integration.nodes import NoResult, Stencil
from ...integration.stepper import Stepper
from ...integration.trajectory import flow_jacobian
from ..convergence.studies import caller_of
from ..errors import NoSample, NoScheme
from ..sampling.residuals import defect, digits_for, residual_of
from ..sampling.solutions import random_solutions
from ..subject import PROOF_SHARE, UNCLAIMED_PROOF_SHARE, Subject, once
from ..truncation.error import truncation_error
from .function_steps import StepsOfFunction
from .identity_proofs import vanish
from .steps import SAMPLES, Doubt, Identity, IdentityTest, StepsOfEquations

# A method is tested on the system that has this energy, with positions a, b and momenta c, d. The system has nothing
# special but that it is Hamiltonian.
_POTENTIAL = "yya^2/2 + yyb^2 + yya*yyb^2/3 + yya^4/5 + x*yya*yyb/7"
_KINETIC = "yyc^2/2 + yyd^2/3 + yya*yyc*yyd/4 + yyb^2*yyd^2/9 + yyc^3/11"


@once
def on_test_system(subject: Subject) -> Subject:
    """A method, applied to the Hamiltonian test system. Any other subject is returned as it is."""
    if not subject.scheme.is_method:
        return subject
    order, symbols = subject.problem.order, symbols_for(4)
    energy = parse(f"{_POTENTIAL} + {_KINETIC}" if order == 1 else _POTENTIAL, ["x", *symbols])
    flow = [derivative(energy, p) for p in symbols[2:] if order == 1] + [-derivative(energy, q) for q in symbols[:2]]
    unknowns = (Unknown(symbols[k], order, each, (wrap(k + 2) / 7,) * order) for k, each in enumerate(flow))
    names = ("x", *symbols[: len(flow)])
    return subject.applied_to(System(subject.scheme.name, "", (wrap(0), wrap(1)), tuple(unknowns), names))


@once
def steps_of(subject: Subject) -> StepsOfEquations | StepsOfFunction:
    """Raises NoResult if a Python scheme gave none in its convergence study."""
    if not subject.scheme.equations:
        return StepsOfFunction(subject)
    own = on_test_system(subject)
    return StepsOfEquations(own.equations, own.reference(), truncation_error(subject).worst.rounding)


def stepper_of(subject: Subject, at_long_steps: bool = False) -> Stepper:
    """Raises NoResult as `steps_of` does."""
    if subject.scheme.equations:
        return subject.stepper()
    return FunctionStepper(caller_of(subject, at_long_steps), subject.problem)


def sampled_test(
    subject: Subject,
    identity: Identity,
    quantity: Quantity | None = None,
    perturbed: bool = True,
    any_root: bool = True,
) -> IdentityTest:
    """Test the identity on steps that have room for the quantity, from starting values that are `perturbed` off the
    solution. It is for `any_root` if it must hold whichever root of its equations a step takes."""
    try:
        steps = steps_of(subject)
        with mpmath.workdps(steps.digits(*[quantity.expression] if quantity else [])):
            return steps.test(identity, quantity, perturbed, any_root)
    except NoResult as error:
        return IdentityTest(None, doubt=error)
    except (NoScheme, NoSample):
        return IdentityTest(None, doubt="no step")
    except (ArithmeticError, ValueError):
        return IdentityTest(None, doubt="no value")


def with_proof(
    subject: Subject, sampled: IdentityTest, residuals: Callable[[Stencil], Sequence[Expression]], claimed: bool
) -> IdentityTest:
    """If the identity holds at the samples of a scheme file, try to prove that its residuals vanish on every
    stencil."""
    if not (sampled.holds and subject.scheme.equations and (near := sampled.stencil)) or subject.scheme.is_method:
        return sampled
    prove = subject.prover(PROOF_SHARE if claimed else UNCLAIMED_PROOF_SHARE)
    with mpmath.workdps(steps_of(subject).digits()):
        return sampled._replace(basis=prove(lambda: vanish(subject.equations, near, residuals(near))).basis)


def values_along(stencil: Stencil, width: int, *expressions: Expression) -> list[list[Number]]:
    """The values of expressions in so many nodes, from each node on that has room for them."""
    function = function_of_all(expressions, node_names(width, symbols_for(stencil.states.shape[1])), MPMATH)
    parts = (stencil.part(slice(k, k + width)) for k in range(len(stencil.x) - width + 1))
    return [function(*x, *y) for x, y in parts]


def why_no_map(subject: Subject) -> Doubt | None:
    """None if a step maps the equation's own phase space, and so has a Jacobian to compare with the flow's."""
    equations, orders = on_test_system(subject).scheme.equations, {*subject.problem.orders}
    if len(orders) > 1:
        return "mixed orders"
    if equations and {each.width - 1 for each in equations.scheme} != orders:
        return "extra starting values"
    if equations and (equations.follows_the_solution or (orders != {1} and equations.lattice is not UNIFORM)):
        return "lattice in the map"
    return None


@once
def flow_jacobians(subject: Subject) -> list[np.ndarray]:
    """The Jacobian of the flow at some samples. Its variables are all unknowns, then all first derivatives, and so
    on."""
    ode, reference = on_test_system(subject).problem, on_test_system(subject).reference()
    places = sorted(range(ode.order), key=lambda k: list(ode.flow)[k].count("'"))
    with mpmath.workdps(digits_for(reference)):
        found = random_solutions(
            reference, ode.top_order, SAMPLES, lambda each, _: flow_jacobian(ode, each.values(ode))
        )
        return [jacobian[places][:, places] for jacobian in found]


def flow_keeps_volume(subject: Subject) -> bool:
    """By Liouville's theorem it does if its divergence vanishes."""
    with mpmath.workdps(digits_for(on_test_system(subject).reference())):
        return not defect([residual_of([*each.diagonal()]) for each in flow_jacobians(subject)])
