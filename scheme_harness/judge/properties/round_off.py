"""How small does the error get in float64, and what does a step cost? No claim depends on it."""

from collections.abc import Iterable, Iterator

from ...analysis.convergence.studies import STEPS_IN_FLOAT64, convergence_studies, float64_runs, library_studies
from ...integration.convergence_study import StudyRun
from ..records import Answer, Finding
from ..subject import Property, Subject
from ..wording.convergence import trial_of


def judge_file(subject: Subject) -> Iterator[Answer]:
    if (found := trial_of(convergence_studies(subject)[0], float64_runs(subject)[0]).own).floor_steps:
        least = "the error still falls, to" if found.floor_steps == STEPS_IN_FLOAT64[-1] else "the least error is"
        time = f"a step takes {1e6 * found.step_seconds:.2g} µs"
        yield Finding("float64", f"{least} {found.floor:.1e} at {found.floor_steps} steps; {time}")
    elif subject.effort.extras:
        yield Finding("float64", "no run gives a result")


def judge_function(subject: Subject) -> Iterator[Answer]:
    of_library = [each.runs for each in library_studies(subject)]
    beside = f"; the built-in scheme reaches {_least_error(of_library)}" if of_library else ""
    yield Finding("least error", _least_error(float64_runs(subject)) + beside)


def _least_error(studies: Iterable[list[StudyRun]]) -> str:
    errors = [run.error for runs in studies for run in runs if not run.finding]
    return f"{min(errors):.1e}" if errors else "none"


PROPERTY = Property(judge_file, judge_function, uses_names=True)
