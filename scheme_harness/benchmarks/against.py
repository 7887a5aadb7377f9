"""Times this code against another version of the library, in turn, each in fresh processes."""

import io
import statistics
import tempfile
import zipfile
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..support.errors import InputError
from ..support.git import commit_named, git, git_bytes
from ..support.scratch import NoAnswer, ask_with_library
from .clock import in_turn

ROUNDS, STEPS = 7, 10_000
# Below this a slowdown is not worth failing for; above this scatter a case is called noisy.
SMALLEST_SLOWDOWN, NOISY = 0.1, 0.1
# The standard deviation of normal scatter, over its median deviation.
DEVIATIONS_PER_MEDIAN = 1.5


class Comparison(NamedTuple):
    case: str
    old: float
    new: float
    ratio: float
    noise: float
    verdict: str


def judge(case: str, old: list[float], new: list[float]) -> Comparison:
    """The noise is the scatter of the rounds' ratios. Slower means by three times that, and in nearly every round."""
    ratios = sorted(after / before for before, after in zip(old, new, strict=True))
    middle = statistics.median(ratios)
    noise = DEVIATIONS_PER_MEDIAN * statistics.median(abs(ratio / middle - 1) for ratio in ratios)
    margin = 1 + max(SMALLEST_SLOWDOWN, 3 * noise)
    if middle > margin and ratios[1] > 1 + SMALLEST_SLOWDOWN:
        verdict = "SLOWER"
    else:
        verdict = "noisy" if noise > NOISY or middle > margin else "faster" if middle < 1 / margin else "same"
    return Comparison(case, statistics.median(old), statistics.median(new), middle, noise, verdict)


def _export(reference: str, folder: Path) -> None:
    commit, top = commit_named(reference, "--against"), Path(git("rev-parse", "--show-cdup") or "")
    for package in ("invariant_schemes", "invariant_solver"):
        if archive := git_bytes("archive", "--format=zip", commit, package, folder=top):
            with zipfile.ZipFile(io.BytesIO(archive)) as files:
                files.extractall(folder)
    if not (folder / "invariant_schemes").exists():
        raise InputError(f"--against: {reference!r} has no folder invariant_schemes")
    if not (folder / "invariant_solver").exists():  # the first releases have the solver in the library
        (folder / "invariant_solver.py").write_text("from invariant_schemes import Solution, prepare, solve")


def _timed(folder: Path | None) -> dict[str, float]:
    try:
        return ask_with_library(folder, _time_all, STEPS)
    except NoAnswer as error:
        raise InputError(f"--against: a version cannot be timed: {error}") from None


def compare_with(reference: str) -> list[Comparison]:
    from ..support.progress import tracked

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _export(reference, folder)
        old: list[dict[str, float]] = []
        new: list[dict[str, float]] = []
        for turn in tracked(range(ROUNDS), "rounds"):
            for version in (folder, None)[:: 1 if turn % 2 else -1]:
                (new if version is None else old).append(_timed(version))
    shared = [case for case in new[0] if case in old[0]]
    rows = [judge(case, [run[case] for run in old], [run[case] for run in new]) for case in shared]
    return sorted(rows, key=lambda row: (row.verdict != "SLOWER", -row.ratio))


def _time_all(steps: int) -> dict[str, float]:
    from invariant_schemes import SCHEMES
    from invariant_solver import solve

    from ..support.catalogue import first_problem, float_data, lattice_options

    works = {}
    for scheme in SCHEMES:
        with suppress(StopIteration):  # a scheme that only the other version has a problem for
            problem = first_problem(scheme)
            data = problem.right_side(), *float_data(problem)
            options = lattice_options(scheme, problem, "uniform", steps)
            # The first release takes only the family's name.
            chosen = scheme if hasattr(scheme, "step") else problem.family
            works[f"{scheme.name}, fixed step"] = partial(solve, chosen, *data, compiled="always", **options)
            works[f"{problem.family}, to a tolerance"] = partial(solve, problem.family, *data, compiled="always")
    return dict(zip(works, in_turn(list(works.values()), 5, 60), strict=True))
