"""Times this code against another version of the library. The two run in turn, each in fresh processes."""

import io
import statistics
import tempfile
import zipfile
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from invariant_schemes import SCHEMES
from invariant_solver import solve

from ..support.catalogue import first_problem, float_data, lattice_options
from ..support.errors import InputError
from ..support.git import commit_named, git, git_bytes
from ..support.progress import tracked
from ..support.scratch import NoAnswer, ask_with_library
from .clock import best_times

ROUNDS = 7  # Each version is timed in so many processes.
STEPS = 10_000  # A solve at a fixed step takes so many.
MIN_SLOWDOWN = 0.1  # A smaller relative slowdown does not fail the gate.
MAX_NOISE = 0.1  # A case whose ratios scatter by more than this is called noisy.
SIGMA_PER_MAD = 1.5  # The standard deviation of a normal distribution, over its median absolute deviation.


class Comparison(NamedTuple):
    case: str
    old: float
    new: float
    ratio: float
    noise: float
    verdict: str


def compare_times(case: str, old: list[float], new: list[float]) -> Comparison:
    """The noise is the relative scatter of the ratios new/old over the rounds.

    The new version is slower if the median ratio exceeds 1 by three times the noise, and all rounds but one agree.
    """
    ratios = sorted(after / before for before, after in zip(old, new, strict=True))
    median = statistics.median(ratios)
    noise = SIGMA_PER_MAD * statistics.median(abs(ratio / median - 1) for ratio in ratios)
    margin = 1 + max(MIN_SLOWDOWN, 3 * noise)
    if median > margin and ratios[1] > 1 + MIN_SLOWDOWN:
        verdict = "SLOWER"
    else:
        verdict = "noisy" if noise > MAX_NOISE or median > margin else "faster" if median < 1 / margin else "same"
    return Comparison(case, statistics.median(old), statistics.median(new), median, noise, verdict)


def _export(reference: str, folder: Path) -> None:
    """Put the library and the solver of a git reference into the folder."""
    commit, top = commit_named(reference, "--against"), Path(git("rev-parse", "--show-cdup") or "")
    for package in ("invariant_schemes", "invariant_solver"):
        if archive := git_bytes("archive", "--format=zip", commit, package, folder=top):
            zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    if not (folder / "invariant_schemes").exists():
        raise InputError(f"--against: {reference!r} has no folder invariant_schemes")
    if not (folder / "invariant_solver").exists():  # The first releases have the solver in the library.
        (folder / "invariant_solver.py").write_text("from invariant_schemes import Solution, prepare, solve")


def compare_with(reference: str) -> list[Comparison]:
    """A comparison for each case that both versions have, the greatest slowdown first."""
    old, new = list[dict[str, float]](), list[dict[str, float]]()
    with tempfile.TemporaryDirectory() as folder:
        _export(reference, Path(folder))
        try:
            for turn in tracked(range(ROUNDS), "rounds"):
                for times, version in ((old, Path(folder)), (new, None))[:: 1 if turn % 2 else -1]:
                    times.append(ask_with_library(version, _time_all, STEPS))
        except NoAnswer as error:
            raise InputError(f"--against: a version cannot be timed: {error}") from None
    shared = [case for case in new[0] if case in old[0]]
    rows = [compare_times(case, [run[case] for run in old], [run[case] for run in new]) for case in shared]
    return sorted(rows, key=lambda row: (row.verdict != "SLOWER", -row.ratio))


def _time_all(steps: int) -> dict[str, float]:
    calls = {}
    for scheme in SCHEMES:
        with suppress(StopIteration):  # Only the other version has a problem for this scheme.
            problem = first_problem(scheme)
            data = problem.right_side(), *float_data(problem)
            options = lattice_options(scheme, problem, "uniform", steps)
            # The first release takes only the family's name.
            chosen = scheme if hasattr(scheme, "step") else problem.family
            calls[f"{scheme.name}, fixed step"] = partial(solve, chosen, *data, compiled="always", **options)
            calls[f"{problem.family}, to a tolerance"] = partial(solve, problem.family, *data, compiled="always")
    return dict(zip(calls, best_times(list(calls.values()), rounds=5, max_seconds=60), strict=True))
