"""Times this code against another version of the library, in turn, each in fresh processes.

Run as a module, it times whichever `invariant_schemes` comes first on the path and prints JSON.
"""

import io
import json
import statistics
import subprocess
import sys
import tarfile
import tempfile
from contextlib import suppress
from functools import partial
from pathlib import Path

from ..studies.cases import Record
from ..support.errors import InputError
from ..support.provenance import git
from ..support.scratch import run_with_library
from .clock import in_turn

ROUNDS = 7
# Below this a slowdown is not worth failing for; above this scatter a case is called noisy.
SMALLEST_SLOWDOWN, NOISY = 0.1, 0.1


def judge(old: list[float], new: list[float]) -> Record:
    """The noise is the scatter of the rounds' ratios. Slower means by three times that, and in nearly every round."""
    ratios = sorted(after / before for before, after in zip(old, new, strict=True))
    middle = statistics.median(ratios)
    noise = 1.5 * statistics.median(abs(ratio / middle - 1) for ratio in ratios)
    margin = 1 + max(SMALLEST_SLOWDOWN, 3 * noise)
    if middle > margin and ratios[1] > 1 + SMALLEST_SLOWDOWN:
        verdict = "SLOWER"
    else:
        verdict = "noisy" if noise > NOISY or middle > margin else "faster" if middle < 1 / margin else "same"
    return {
        "old": statistics.median(old),
        "new": statistics.median(new),
        "ratio": middle,
        "noise": noise,
        "verdict": verdict,
    }


def _export(reference: str, folder: Path) -> None:
    commit, top = (
        git("rev-parse", "--verify", "--end-of-options", f"{reference}^{{commit}}"),
        git("rev-parse", "--show-toplevel"),
    )
    if commit is None or top is None:
        raise InputError(f"--against: {reference!r} is no commit of a git repository here")
    archive = subprocess.run(["git", "-C", top, "archive", commit, "invariant_schemes"], capture_output=True)
    if archive.returncode:
        raise InputError(f"--against: {reference!r} has no folder invariant_schemes")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")


def _timed(folder: Path | None) -> dict[str, float]:
    done = run_with_library(folder, ["-m", __name__])
    if done.returncode:
        raise InputError(f"--against: a version cannot be timed: {done.stderr.strip().splitlines()[-1]}")
    return json.loads(done.stdout)


def compare_with(reference: str) -> list[Record]:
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
    rows = [{"case": case} | judge([run[case] for run in old], [run[case] for run in new]) for case in shared]
    return sorted(rows, key=lambda row: (row["verdict"] != "SLOWER", -row["ratio"]))


def _time_all() -> dict[str, float]:
    from invariant_schemes import SCHEMES, solve

    from ..studies.cases import float_data
    from ..studies.convergence import lattice_options
    from ..studies.plan import first_problem

    works = {}
    for scheme in SCHEMES:
        with suppress(StopIteration):  # a scheme that only the other version has a problem for
            problem = first_problem(scheme)
            work = partial(solve, problem.family, problem.right_side(), *float_data(problem))
            works[f"{scheme.name}, fixed step"] = partial(work, **lattice_options(scheme, problem, "uniform", 10_000))
            works[f"{problem.family}, to a tolerance"] = work
    return dict(zip(works, in_turn(list(works.values()), 5, 60), strict=True))


if __name__ == "__main__":
    json.dump(_time_all(), sys.stdout)
