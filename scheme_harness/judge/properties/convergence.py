"""Does the scheme converge to the true solution? Every scheme claims that."""

from collections.abc import Iterator

from reference_solutions.continuation import DIGITS

from ...analysis.convergence.equivalence import convergence, has_order_by_theorem, may_have_parasitic_roots
from ...analysis.convergence.fitted_order import FittedOrder
from ...analysis.convergence.studies import Study, convergence_studies
from ...analysis.parameter_proofs import is_analytic
from ...analysis.truncation.error import truncation_error
from ...integration.convergence_study import units_of
from ...integration.nodes import MANY_DIGITS
from ..records import SAMPLED, Answer, Finding, Table, Trial
from ..subject import Property, Subject
from ..wording import Names
from ..wording.convergence import instability, observed_order, obstacle_text, trial_of
from ..wording.ranges import for_all
from ..wording.truncation import TOO_ROUNDED, other_equation
from ..wording.verdicts import Outcome, over_problems


def _claim(subject: Subject) -> str:
    is_system = subject.scheme.stated_problem.unknowns[1:] and not subject.scheme.is_method
    return f"converges to {'the system' if is_system else subject.scheme.solves}"


def judge_file(subject: Subject) -> Iterator[Answer]:
    study, names = convergence_studies(subject)[0], Names.of(subject)
    last, units = study.runs[-1], zip(subject.problem.names[1:], units_of(subject.reference()), strict=True)
    slope = f"; the last slope is {study.fitted.slopes[-1]:.2f}" if study.fitted.slopes else ""
    errors = (
        f"it {last.finding}"
        if last.finding
        else f"the chordal error is {last.error:.1e} and χ is {last.chi:.1e}{slope}"
    )
    scaled = "".join(f"; {name} is taken in units of {unit:g}" for name, unit in units if unit != 1)
    analytic = is_analytic(subject) and not may_have_parasitic_roots(subject)
    yield for_all(subject, _file_converges(subject), _of_sample, None, analytic).verdict_on(_claim(subject))
    yield Finding("convergence", f"with {last.steps} steps{_interval(study, names)} {errors}{scaled}")
    done = [run for run in study.runs if not run.finding]
    yield Table("", [{"steps": run.steps, "chordal error": run.error, "χ": run.chi} for run in done])


def _of_sample(sample: Subject) -> Outcome:
    """The runs are costly, and are made only where the theorem speaks against convergence."""
    return Outcome(True, "") if has_order_by_theorem(sample, 0) else _file_converges(sample)


def _interval(study: Study, names: Names) -> str:
    """Empty if claims are judged on the whole span."""
    end = study.reference.smooth_until
    return "" if end == study.reference.last else f" up to {names.x} = {end:.4g}"


def _file_converges(subject: Subject) -> Outcome:
    (holds, cause, study), error, names = convergence(subject), truncation_error(subject), Names.of(subject)
    if cause == "inconsistent":
        doubt = f"{observed_order(subject)}; but beside that solution " if holds is None else ""
        return Outcome(holds, doubt + other_equation(subject), SAMPLED if doubt else error.basis)
    if cause == "unstable":
        doubt = f"{observed_order(subject)}, and nothing grows in them; but " if holds is None else ""
        return Outcome(holds, doubt + instability(subject))
    if cause == "too rounded":
        return Outcome(holds, TOO_ROUNDED)
    if study:
        return Outcome(holds, f"it is consistent and zero-stable, but on {study.name} {_why_not(study, names)}")
    interval = _interval(convergence_studies(subject)[0], names)
    if error.worst.rounding:
        runs = f"its runs err by no more than their order and that rounding explain{interval}"
        return Outcome(holds, f"but for the rounding of its decimals it is consistent and zero-stable, and {runs}")
    return Outcome(holds, f"it is consistent and zero-stable, and its runs approach the reference{interval}")


def _why_not(study: Study, names: Names) -> str:
    """The scheme is zero-stable, so a perturbation that grows does so only at these steps."""
    if (obstacle := study.fitted.obstacle) and obstacle.kind == "unstable":
        return f"a perturbation grows {obstacle.size:.3g} times a step at the steps that were tried"
    return obstacle_text(obstacle, names.h) if obstacle else "the error does not fall"


def judge_function(subject: Subject) -> Iterator[Answer]:
    studies = convergence_studies(subject)
    obstacles = [(each.name, each.fitted.obstacle) for each in studies if each.fitted.obstacle]
    against, doubts = (
        [
            f"on {name} {obstacle_text(each, subject.scheme.step)}"
            for name, each in obstacles
            if each.may_be_noise == is_doubt
        ]
        for is_doubt in (False, True)
    )
    confirmed = 0 if doubts else sum(each.fitted.converges for each in studies)
    otherwise = doubts[0] if doubts else "no error falls clear of round-off"
    yield over_problems(studies, against, confirmed, otherwise).verdict_on(_claim(subject))
    precisions = dict.fromkeys(f"{DIGITS} digits" if each.precision is MANY_DIGITS else "float64" for each in studies)
    yield Finding("precision", f"the claims are judged in {' and '.join(precisions)}")
    if floors := [(each.fitted.noise_floor, each.name) for each in studies if each.fitted.noise_floor]:
        floor, name = max(floors)
        cause = "That is the scheme's own noise, as from the tolerance of an iteration: the coarser runs tend to less"
        yield Finding("floor", f"on {name} the error stops falling at {floor:.1e}. {cause}")


class _StudyWithTrial(Study):
    trial: Trial
    reading: FittedOrder


def marches(subject: Subject) -> list[_StudyWithTrial]:
    """The released form of `convergence_studies(subject)`, for added properties."""
    found = [_StudyWithTrial(*each) for each in convergence_studies(subject)]
    for each in found:
        each.trial, each.reading = trial_of(each), each.fitted
    return found


PROPERTY = Property(judge_file, judge_function, uses_names=True)
