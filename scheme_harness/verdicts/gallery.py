"""The scheme files that come with the project, judged as a user's are."""

from dataclasses import dataclass
from pathlib import Path

from ..inputs.scheme_files import read_scheme_file
from .candidates.judge import validate
from .candidates.records import TIME_LIMIT, Effort, Validation

FOLDER = Path(__file__).parents[1] / "gallery"


@dataclass(frozen=True)
class Exhibit:
    validation: Validation
    problem: str
    """Exhibits with the same one can be compared."""
    flawed: bool
    """Whether it is there to show a fault."""

    @property
    def as_expected(self) -> bool:
        return self.validation.holds != self.flawed


def gallery_paths() -> list[Path]:
    return sorted(FOLDER.rglob("*.toml"), key=lambda path: path.name)


def exhibit(path: Path, full: bool) -> Exhibit:
    file = read_scheme_file(path)
    problem = " ".join(map(str, (file.ode.equation, *file.ode.span, *(file.ode.initial or [file.ode.formula]))))
    return Exhibit(
        validate(file, (), Effort(TIME_LIMIT, proofs=full, extras=full, progress=False)),
        problem,
        path.parent.name == "flawed",
    )
