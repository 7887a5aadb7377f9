"""Is the scheme zero-stable?"""

from collections.abc import Iterator

from ...analysis.truncation.error import truncation_error
from ...analysis.zero_stability import zero_stability
from ..records import PROVED, SAMPLED, Answer, Fact, Finding
from ..subject import Property, Subject
from ..wording import Names
from ..wording.convergence import instability, root_text  # noqa: F401  Added properties import the first from here.


def judge_file(subject: Subject) -> Iterator[Answer]:
    error, (at_sample, _, roots, unstable_root), x = (
        truncation_error(subject),
        zero_stability(subject),
        Names.of(subject).x,
    )
    stable = not unstable_root and not error.worst.of_higher_order
    listed = (
        f"the parasitic roots are {', '.join(dict.fromkeys(map(root_text, at_sample)))}"
        if roots
        else "no parasitic root"
    )
    if not all(root.is_among(at_sample) for root in roots):
        largest = max(roots, key=lambda root: abs(root.value))
        listed += (
            f" at {x} = {float(error.worst.solution.x):.3g}; they reach {root_text(largest)} at {x} = {largest.x:.3g}"
        )
    verdict = "yes" if stable else "no: the root 1 is more than the equation's" if error.worst.of_higher_order else "no"
    # The roots at 1 of a consistent scheme follow from its limit. Only the others are found by sampling.
    is_proved = stable and not roots and error.basis == PROVED
    yield Finding("zero-stable", f"{verdict}; {listed}", PROVED if is_proved else SAMPLED)
    yield Fact("zero_stable", stable)


PROPERTY = Property(judge_file, uses_names=True)
