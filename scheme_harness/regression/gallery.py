"""The scheme files and invariant files that come with the project, judged as a user's are."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from ..analysis.subject import TAYLOR_STEPS, UNHURRIED_TIME_LIMIT, reference_of
from ..comparing.comparison import Request, compare_schemes
from ..comparing.large_steps import is_built_for_large_steps
from ..comparing.records import Sentence
from ..comparing.sentences import EQUAL_TIME
from ..inputs.discovery import read_schemes_and_invariants
from ..inputs.invariant_files import read_invariant_file
from ..inputs.scheme_files import read_scheme_file
from ..judge.properties import claim_readers
from ..judge.records import TIME_LIMIT, Effort, Validation
from ..judge.validation import validate
from ..support.progress import tracked
from .cases import Case, crashed_case
from .users import as_cases

FOLDER = Path(__file__).parents[1] / "gallery"
PREFIX = "gallery/"
# A comparison takes these counts of steps. They are odd, so that no node falls on a pole in the middle of a span.
STEPS = (101, 1001)


@dataclass(frozen=True)
class GalleryEntry:
    validation: Validation
    problem: str
    """The equation, the span and the initial values. Entries with the same problem can be compared."""
    flawed: bool
    """Whether the file is there to show a flaw."""
    sentences: list[Sentence] | None = None
    """Those of a comparison with the standard methods, if there is a pole, an integral or a claim for large steps."""

    @property
    def facts(self) -> dict[str, object]:
        return self.validation.profile or {}

    @property
    def as_expected(self) -> bool:
        return self.validation.holds != self.flawed


def gallery_paths() -> list[Path]:
    """Those of the schemes."""
    return sorted({*FOLDER.rglob("*.toml")} - {*invariant_paths()}, key=lambda path: path.stem)


def invariant_paths() -> list[Path]:
    return sorted(FOLDER.glob("invariants/*.toml"))


def paper_cases() -> Iterator[Case]:
    """The cases of the paper's schemes and invariants. The gate holds them, so that it sees a fault in the judge."""
    effort = Effort(TIME_LIMIT, proofs=False, extras=False, progress=False, gated=True)
    for path in tracked([*sorted(FOLDER.glob("paper-*.toml")), *invariant_paths()], "the paper's files"):
        try:
            (read,) = read_schemes_and_invariants([path], claim_readers())
            yield from as_cases(validate(read, (), effort), PREFIX)
        except Exception as error:  # A fault of ours gives a failed case, and does not end the run.
            yield crashed_case("claim", PREFIX + path.stem, "", error)


def gallery_invariants() -> list[Validation]:
    """They are always judged with proofs, which give the formulas of their limits."""
    return [validate(read_invariant_file(path), (), Effort(TIME_LIMIT, progress=False)) for path in invariant_paths()]


def gallery_entry(path: Path, full: bool) -> GalleryEntry:
    scheme = read_scheme_file(path, claim_readers())
    (system,) = scheme.problems
    effort = Effort(TIME_LIMIT, proofs=full, extras=full, progress=False, total_seconds=UNHURRIED_TIME_LIMIT)
    start = (value for each in system.unknowns for value in each.initial or [each.formula])
    problem = " ".join(map(str, (system.equation, *system.span, *start)))
    found = GalleryEntry(validate(scheme, (), effort), problem, path.parent.name == "flawed")
    has_integral = "integrals" in scheme.claims or "equation_integrals" in found.facts or "conserves" in scheme.claims
    if found.flawed or not (
        has_integral or is_built_for_large_steps([scheme]) or reference_of(system, TAYLOR_STEPS).poles
    ):
        return found
    first, last = map(float, system.precise_span())
    findings = compare_schemes(Request([scheme], steps=[(last - first) / count for count in STEPS]))
    # Times are left out, since the gallery shares the machine with the proofs.
    return replace(found, sentences=[each for each in findings.sentences if each.topic != EQUAL_TIME])
