"""The scheme files that come with the project, judged as a user's are."""

from dataclasses import dataclass
from pathlib import Path

from ..inputs.scheme_files import read_scheme_file
from ..judge.properties import claim_readers
from ..judge.records import TIME_LIMIT, Effort, Validation
from ..judge.validation import validate

FOLDER = Path(__file__).parents[1] / "gallery"


@dataclass(frozen=True)
class Exhibit:
    validation: Validation
    problem: str
    """Exhibits with the same one can be compared."""
    flawed: bool
    """Whether it is there to show a fault."""

    @property
    def facts(self) -> dict[str, object]:
        return self.validation.profile or {}

    @property
    def as_expected(self) -> bool:
        return self.validation.holds != self.flawed


def gallery_paths() -> list[Path]:
    return sorted(FOLDER.rglob("*.toml"), key=lambda path: path.name)


def exhibit(path: Path, full: bool) -> Exhibit:
    scheme = read_scheme_file(path, claim_readers())
    (system,), effort = scheme.problems, Effort(TIME_LIMIT, proofs=full, extras=full, progress=False)
    start = (value for each in system.unknowns for value in each.initial or [each.formula])
    problem = " ".join(map(str, (system.equation, *system.span, *start)))
    return Exhibit(validate(scheme, (), effort), problem, path.parent.name == "flawed")
