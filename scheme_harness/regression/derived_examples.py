"""A derived scheme for each of the paper's five examples, beside the paper's own."""

import time
from dataclasses import dataclass, replace
from pathlib import Path

from ..comparing.comparison import Request, compare_schemes
from ..comparing.records import MeasuredRun
from ..derived.derive import derive
from ..derived.from_equation import candidate_of
from ..derived.records import DerivedScheme
from ..inputs.derivation_files import derivation_input
from ..inputs.scheme_files import read_scheme_file
from ..inputs.tables import KEYS, read_toml
from ..integration.runs import CHECK_DIGITS
from ..judge.properties import claim_readers
from .gallery import FOLDER

DERIVED, PAPERS = "the derived scheme", "the paper's"  # The names of the two schemes in a comparison.
STEPS = (25, 101, 401, 1601)  # The first step is the span divided by these. They are odd, so no node lies on a pole.


@dataclass(frozen=True)
class DerivedExample:
    number: int
    scheme: DerivedScheme
    seconds: float
    """The time of the derivation, with its validation."""
    papers_group: str
    runs: list[MeasuredRun]
    """Of both schemes, in many digits."""
    float_runs: list[MeasuredRun]


def derived_examples() -> list[DerivedExample]:
    paths = {int(path.stem[-1]): path for path in FOLDER.glob("paper-*-example?.toml")}
    return [derived_example(number, paths[number]) for number in sorted(paths)]


def derived_example(number: int, path: Path) -> DerivedExample:
    """The derivation is given the problem of the paper's scheme file, and nothing else."""
    keys, began = read_toml(path), time.perf_counter()
    problem = derivation_input({key: keys[key] for key in KEYS if key in keys}, Path(f"example{number}"))
    scheme, seconds = derive(problem, None, None), time.perf_counter() - began
    assert isinstance(scheme, DerivedScheme)
    own, papers = candidate_of(scheme.file, path), read_scheme_file(path, claim_readers())
    first, last = own.problems[0].float_span()
    schemes = [replace(own, name=DERIVED), replace(papers, name=PAPERS)]
    request = Request(schemes, against=(), steps=[(last - first) / count for count in STEPS])
    precise, in_floats = compare_schemes(request._replace(digits=CHECK_DIGITS)), compare_schemes(request)
    return DerivedExample(number, scheme, seconds, str(keys["symmetry"]), precise.runs, in_floats.runs)
