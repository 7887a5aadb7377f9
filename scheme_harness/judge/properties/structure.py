"""What the properties of structure share: the steps on which an identity is tried, its proof, and its words."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import mpmath
import numpy as np

from reference_solutions.derivatives import derivative
from reference_solutions.expressions import MPMATH, Expression, Number, function_of_all, wrap
from reference_solutions.ode import System, Unknown
from reference_solutions.parser import parse
from reference_solutions.vocabulary import symbols_for

from ...inputs.quantities import Quantity
from ...inputs.relations import UNIFORM, node_names
from ...integration.functions import Caller, FunctionStepper
from ...integration.nodes import Hung, NoResult, Stencil
from ...integration.stepper import Stepper
from ...integration.trajectory import flow_jacobian
from ...symbolic.rewriting import has_condition
from ..proving.identities import vanish
from ..records import FAILS, HOLDS, NOT_CONFIRMED, PROVED, SAMPLED, Answer, Finding, Lack, Level, NoScheme, Verdict
from ..sampling.conditions import condition, defect, digits_for
from ..sampling.function_steps import LONGER, StepsOfFunction
from ..sampling.identities import SAMPLES, Identity, Outcome, StepsOfEquations
from ..sampling.solutions import NoSample, sampled
from ..subject import Subject, once
from .convergence import marches
from .limit import limits

# The proof of what nobody claimed gets this share of the time limit.
UNCLAIMED_SHARE = 0.15
# A function gets so many seconds at most for a few steps that are far too long, where an iteration may never end.
WILD_SECONDS = 1.0
# A method is tried on this system, which has nothing special but that it is Hamiltonian.
_POTENTIAL = "yya^2/2 + yyb^2 + yya*yyb^2/3 + yya^4/5 + x*yya*yyb/7"
_KINETIC = "yyc^2/2 + yyd^2/3 + yya*yyc*yyd/4 + yyb^2*yyd^2/9 + yyc^3/11"


class Judged(NamedTuple):
    verdict: str
    evidence: str
    basis: str = SAMPLED


def reported(found: Judged, name: str, noun: str, claim: str = "") -> Iterator[Answer]:
    """As a verdict if there is a `claim`; and else as a finding, or as a lack."""
    if found.verdict != NOT_CONFIRMED:
        yield Level(name, int(found.verdict == HOLDS))
    if claim:
        yield Verdict(claim, *found)
    elif found.verdict == HOLDS:
        yield Finding(name, f"yes; {found.evidence}", found.basis)
    elif found.verdict == FAILS:
        yield Lack(noun, found.evidence)


@once
def standing_in(subject: Subject) -> Subject:
    """The subject itself, unless it is a method."""
    if not subject.scheme.is_method:
        return subject
    order, symbols = subject.problem.order, symbols_for(4)
    energy = parse(f"{_POTENTIAL} + {_KINETIC}" if order == 1 else _POTENTIAL, ["x", *symbols])
    rates = [derivative(energy, p) for p in symbols[2:] if order == 1] + [-derivative(energy, q) for q in symbols[:2]]
    unknowns = (Unknown(symbols[k], order, rate, (wrap(k + 2) / 7,) * order) for k, rate in enumerate(rates))
    return subject.applied_to(System(subject.scheme.name, "", (wrap(0), wrap(1)), tuple(unknowns), ("x", *symbols)))


@once
def steps_of(subject: Subject) -> StepsOfEquations | StepsOfFunction:
    if subject.scheme.equations:
        own = standing_in(subject)
        return StepsOfEquations(own.equations, own.reference(), limits(subject)[0].rounding)
    return steps_of_function(subject)


def steps_of_function(subject: Subject, wild: bool = False) -> StepsOfFunction:
    marched = marches(subject)[0]
    return StepsOfFunction(caller_of(subject, wild), subject.reference(), marched.precision, marched.reading.exact)


def caller_of(subject: Subject, wild: bool = False) -> Caller:
    """Raises NoResult if its runs have given none; and Hung after one that hung, since each could take as long."""
    if marches(subject)[-1].hung:
        raise Hung("did not end a run")
    if marches(subject)[0].reading.without_results:
        raise NoResult("gives no result on its problem")
    return Caller(subject.caller.function, min(subject.effort.seconds, WILD_SECONDS)) if wild else subject.caller


def stepper_of(subject: Subject, wild: bool = False) -> Stepper:
    """Raises as `caller_of` does."""
    return subject.stepper() if subject.scheme.equations else FunctionStepper(caller_of(subject, wild), subject.problem)


def outcome_of(
    subject: Subject, identity: Identity, quantity: Quantity | None = None, rough: bool = True, any_root: bool = True
) -> Outcome:
    """At a long step a function, or an implicit stage, may take another root. That shows nothing unless the identity
    is for `any_root`."""
    try:
        steps = steps_of(subject)
        with mpmath.workdps(steps.digits(*[quantity.expression] if quantity else [])):
            if isinstance(steps, StepsOfEquations):
                return steps.tried(identity, steps.steps(quantity, rough, long=any_root or not steps.equations.stages))
            outcome = steps.tried(identity, drawn := steps.steps(quantity, rough))
            if outcome.verdict == HOLDS and any_root:
                return steps_of_function(subject, wild=True).tried_at_long_steps(identity, drawn)
            return outcome
    except NoResult as error:
        return Outcome(NOT_CONFIRMED, f"the scheme {error}")
    except (NoScheme, NoSample):
        return Outcome(NOT_CONFIRMED, "no step was found on which to try it")
    except (ArithmeticError, ValueError):
        or_rounded = ", or none clear of round-off" * (not subject.scheme.equations)
        return Outcome(NOT_CONFIRMED, f"it has no real value near the solution{or_rounded}")


def judged(
    subject: Subject,
    outcome: Outcome,
    words: tuple[str, str],
    proof: Callable[[Stencil], Sequence[Expression]],
    claimed: bool,
) -> Judged:
    """The `words` say that it holds, and that it misses by {miss}. A `proof` gives what must vanish on a stencil."""
    if outcome.verdict == NOT_CONFIRMED or outcome.step is None:
        return Judged(NOT_CONFIRMED, outcome.remark)
    with mpmath.workdps(steps_of(subject).digits()):
        stencil = outcome.step.stencil
        if outcome.verdict == FAILS:
            failure = f"{at(subject, stencil)}, {words[1].format(miss=f'{abs(outcome.miss):.2g}')}"
            return Judged(FAILS, failure + f"; {outcome.remark}" * bool(outcome.remark))
        if not subject.scheme.equations:
            return Judged(HOLDS, f"{words[0]}, as far as marches can show {outcome.remark}")
        if subject.scheme.is_method:
            return Judged(HOLDS, words[0])
        prove = subject.prover() if claimed else subject.prover(UNCLAIMED_SHARE)
        basis = prove(lambda: vanish(subject.equations, stencil, proof(stencil))).basis
        may_miss_a_branch = has_condition(*subject.equations.expressions) and basis != PROVED
        scope = f", on the branches that are reached from near the solution {outcome.remark}" * may_miss_a_branch
        return Judged(HOLDS, words[0] + scope, basis)


def at(subject: Subject, stencil: Stencil) -> str:
    """A witness: its step, and as many first states as the scheme needs."""
    step = f"h = {float(stencil.x[1] - stencil.x[0]):.6g}"
    if subject.scheme.is_method:
        return f"on a Hamiltonian system with {step}"
    symbols, equations = subject.problem.symbols, subject.scheme.equations
    nodes = equations.scheme_width - 1 if equations else subject.problem.top_order
    states = [tuple_text(stencil.y[k * len(symbols) : (k + 1) * len(symbols)]) for k in range(nodes)]
    step = f"with {step}" if equations else f"within {LONGER} steps of {step}"
    return f"{step}, from {tuple_text(symbols)} = {' and then '.join(states)} at x = {float(stencil.x[0]):.6g}"


def tuple_text(values: Sequence[Number | str]) -> str:
    texts = [each if isinstance(each, str) else f"{float(each):.6g}" for each in values]
    return f"({', '.join(texts)})" if texts[1:] else texts[0]


def values_along(stencil: Stencil, width: int, *expressions: Expression) -> list[list[Number]]:
    """Of expressions in so many nodes, from each node on that has room for them."""
    function = function_of_all(expressions, node_names(width, symbols_for(stencil.states.shape[1])), MPMATH)
    parts = (stencil.part(slice(k, k + width)) for k in range(len(stencil.x) - width + 1))
    return [function(*x, *y) for x, y in parts]


def why_no_map(subject: Subject) -> str:
    """Empty if a step maps the equation's own phase space, and so has a Jacobian to compare with the flow's."""
    own, orders = standing_in(subject), {*subject.problem.orders}
    if len(orders) > 1:
        return "it is not tried on equations of different orders"
    if not own.scheme.equations:
        return ""
    if {each.width - 1 for each in own.equations.scheme} != orders:
        return "the scheme needs more starting values than the equation, so its step is no map of the same space"
    if own.equations.follows_the_solution or (orders != {1} and own.equations.lattice is not UNIFORM):
        return "it is not tried on this lattice, whose steps are part of the map"
    return ""


@once
def flow_jacobians(subject: Subject) -> list[np.ndarray]:
    """At some samples. They are in all unknowns, then all first derivatives, and so on."""
    ode, reference = standing_in(subject).problem, standing_in(subject).reference()
    places = sorted(range(ode.order), key=lambda k: list(ode.flow)[k].count("'"))
    with mpmath.workdps(digits_for(reference)):
        found = sampled(reference, ode.top_order, SAMPLES, lambda each, _: flow_jacobian(ode, each.values(ode)))
        return [rates[places][:, places] for rates in found]


def flow_keeps_volume(subject: Subject) -> bool:
    with mpmath.workdps(digits_for(standing_in(subject).reference())):
        return not defect([condition([*each.diagonal()]) for each in flow_jacobians(subject)])
