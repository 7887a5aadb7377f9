"""Elementary stability: at every step, the scheme's fixed points are the equation's equilibria, and each is as stable
or unstable as it is there."""

from contextlib import suppress
from typing import Literal, NamedTuple

from reference_solutions.expressions import wrap

from ...inputs.relations import names_of
from ...integration.nodes import NoResult
from ...integration.trajectory import trajectory_of
from ...support.errors import InputError
from ...support.time_limit import TimeIsUp
from ...symbolic.rewriting import cancelled
from ..parameter_ranges import TIME_SHARE, Values, parameter_samples, values_of
from ..prover import SAMPLED
from ..structure.positivity import has_free_step
from ..subject import Subject
from .changes import Change, change_of_stability
from .elementary_proof import is_elementary_stable
from .equilibria import Classified, Equilibria, equilibria
from .equilibrium import is_autonomous
from .linear_stability import NoFixedPoint
from .spurious import Spurious, spurious_fixed_points
from .stability_set import Rates

OWN_TIME_SHARE = 0.6  # The search at the file's own values may take this share of the time that is left.
REGIME_SAMPLES = 16  # The equilibria are classified at so many samples of the parameters, to show how they differ.


class Moved(NamedTuple):
    """An equilibrium that is no fixed point."""

    of: Classified
    by: NoFixedPoint


Doubt = Literal["not autonomous", "lattice", "nothing hyperbolic", "no linearisation", "time"]
Defect = Moved | Change | Spurious


class ElementaryStability(NamedTuple):
    equilibria: Equilibria | None
    defects: list[Defect]
    doubt: Doubt | NoResult | None = None
    found_every_fixed_point: bool = False
    basis: str = SAMPLED

    @property
    def holds(self) -> bool | None:
        return False if self.defects else None if self.doubt else True


def elementary_stability(subject: Subject) -> ElementaryStability:
    """A defect is sought first, and then a proof. Euler's method makes the logistic equation's capacity unstable:

    >>> from scheme_harness.analysis.subject import subject_of
    >>> problem = {"equation": "y' = y*(1 - y)", "span": [0, 1], "initial": ["1/2"]}
    >>> schemes = (subject_of(**problem, scheme=f"y1 = y0 + h*y0*(1 - {y})") for y in ("y0", "y1"))
    >>> euler, mickens = map(elementary_stability, schemes)
    >>> round(euler.defects[0].onset.since, 4), mickens.holds, mickens.basis
    (2.0, True, 'proved')
    """
    if not _is_autonomous(subject):
        return ElementaryStability(None, [], "not autonomous")
    if not has_free_step(subject):
        return ElementaryStability(None, [], "lattice")
    found = ElementaryStability(None, [])
    try:
        with subject.spending(OWN_TIME_SHARE):
            found = found._replace(equilibria=(of_equation := equilibria(subject)))
            for each in of_equation.hyperbolic:
                found = _with_equilibrium(subject, found, each)
            spurious, is_complete = spurious_fixed_points(subject, _rates(subject, of_equation))
    except (TimeIsUp, NoResult) as error:
        if isinstance(error, TimeIsUp) and subject.is_sample:
            raise
        return found._replace(doubt="time" if isinstance(error, TimeIsUp) else error)
    found = found._replace(
        defects=found.defects + ([spurious] if spurious else []), found_every_fixed_point=is_complete
    )
    if of_equation.found and not of_equation.hyperbolic and not subject.is_sample:
        return found._replace(doubt="nothing hyperbolic")
    if not (found.holds and subject.scheme.equations):
        return found
    return found._replace(
        basis=subject.prover()(is_elementary_stable, subject, subject.equations, subject.problem.right_sides).basis
    )


def _is_autonomous(subject: Subject) -> bool:
    """The scheme must be so too, and hold x only in its steps."""
    if not subject.scheme.equations or not is_autonomous(subject.problem):
        return is_autonomous(subject.problem)
    nodes = {f"x{k}": wrap(f"x{k}") + "shift" for k in range(subject.equations.width)}
    return "shift" not in names_of(
        cancelled(each.substitute(nodes)) for z in subject.equations.scheme for each in z.expressions
    )


def _with_equilibrium(subject: Subject, found: ElementaryStability, of: Classified) -> ElementaryStability:
    try:
        defect: Defect | None = change_of_stability(subject, of)
    except NoFixedPoint as error:
        defect = Moved(of, error)
    except (ArithmeticError, ValueError):
        return found._replace(doubt="no linearisation")
    return found._replace(defects=[*found.defects, defect]) if defect else found


def _rates(subject: Subject, of_equation: Equilibria) -> Rates:
    """Those at the equilibria, and that of the solution."""
    rates = [rate for each in of_equation.hyperbolic for rate in each.equilibrium.rates]
    rates = rates or [1 / abs(trajectory_of(subject.reference()).scale)]
    return Rates(min(rates), max(rates))


def regimes(subject: Subject) -> list[tuple[Values, Equilibria]]:
    """The equilibria at the file's values; and at the first sample of the ranges for each other pattern of their zero
    entries and their stability, as on the other side of R₀ = 1."""

    def pattern(found: Equilibria) -> frozenset[object]:
        return frozenset((*map(bool, each.equilibrium.state), each.is_stable) for each in found.found)

    known: dict[frozenset[object], tuple[Values, Equilibria]] = {pattern(own := equilibria(subject)): ({}, own)}
    with suppress(TimeIsUp), subject.spending(TIME_SHARE / 2):
        for values in map(values_of, parameter_samples(subject)[:REGIME_SAMPLES] if subject.scheme.ranges else ()):
            with suppress(InputError, ArithmeticError, ValueError):
                known.setdefault(pattern(found := equilibria(subject.at(values))), (values, found))
    return list(known.values())
