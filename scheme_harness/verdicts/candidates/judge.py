"""The one entry for any user's scheme."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from reference_solutions.ode import Ode

from ...inputs.collecting import Candidate
from ...inputs.scheme_files import SchemeFile
from ...support.errors import InputError
from .of_files import judge_file
from .of_functions import judge_function
from .records import Effort, Validation


def validate(candidate: Candidate, more: Sequence[Ode], effort: Effort) -> Validation:
    """`more` are users' problems; a scheme is run on those that have its equation."""
    if isinstance(candidate, SchemeFile):
        return judge_file(candidate, more, effort)
    return judge_function(candidate, more, effort)


def validate_all(
    candidates: Sequence[Candidate], more: Sequence[Ode], effort: Effort, refusals: list[str] | None = None
) -> Iterator[Validation]:
    """A name that comes again gets a number. What is no scheme raises InputError, unless it can join `refusals`."""
    seen: Counter[str] = Counter()
    for candidate in candidates:
        seen[candidate.name] += 1
        try:
            found = validate(candidate, more, effort)
        except InputError as error:
            if refusals is None:
                raise
            refusals.append(str(error))
        else:
            yield found if seen[found.name] == 1 else replace(found, name=f"{found.name} ({seen[found.name]})")
