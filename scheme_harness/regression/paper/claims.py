"""A verdict on each claim of the paper, from this run's proofs and numbers."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from ...measures import local_slopes
from ..proofs.claim import Proof
from .records import ErrorsAtEnd, Example1, Example2, Example3, Example4, Example5, PaperNumbers

CONFIRMED = "confirmed"
MISPRINTED = "misprinted"  # The printed form fails, and a correction holds.
NOT_REPRODUCED = "not reproduced"  # The printed form fails, and no correction is known.
MAX_EXACT_ERROR = 1e-12  # An error below this, after twenty steps, is round-off.


@dataclass(frozen=True)
class Verdict:
    claim: str
    verdict: str
    evidence: str
    fails: bool
    """Whether the verdict is not the one that the mathematics establishes."""


def _verdict(claim: str, established: str, evidence: str, *, holds: bool, correction_holds: bool = False) -> Verdict:
    """`established` is the verdict that the mathematics gives. Any other means that the code has a fault."""
    verdict = CONFIRMED if holds else MISPRINTED if correction_holds else NOT_REPRODUCED
    return Verdict(claim, verdict, evidence, fails=verdict != established)


def _agrees(printed: float, computed: float, last_digit: float) -> bool:
    return abs(printed - computed) <= last_digit / 2


def formula_verdicts(proofs: list[Proof]) -> list[Verdict]:
    def by_proofs(claim: str, prefixes: str, established: str = CONFIRMED, note: str = "") -> Verdict:
        """The claim rests on all proofs whose names have one of the prefixes."""
        counts = Counter(proof.verdict for proof in proofs if proof.name.startswith(tuple(prefixes.split())))
        verdict = NOT_REPRODUCED if "FAILED" in counts or not counts else established
        evidence = note + ", ".join(f"{count} {kind}" for kind, count in counts.items())
        return Verdict(claim, verdict, evidence, fails=verdict != established)

    return [
        by_proofs(
            "J3, J4, J5, J̃5, K3, K4 and K5", "invariance-J invariance-K identity-J identity-K identity-hodograph"
        ),
        by_proofs("J3 = 0 is weakly invariant", "invariance-weak"),
        by_proofs("the three forms of H5, and H5 = c solved for y⁽⁵⁾", "identity-H5 invariance-H5"),
        by_proofs("L3, L4, L5 and their limits, with W", "limit-L3 limit-L4 limit-L5 invariance-L"),
        by_proofs("M3, M4, M5 and their limits, with Wx", "limit-M3 limit-M4 limit-M5 invariance-M identity-Wx"),
        by_proofs("the expansions of L4 and M3", "limit-L4-expansion limit-M3-expansion"),
        by_proofs("the three forms of H⁽⁵⁾, and its limit", "identity-H- limit-H invariance-H⁽⁵⁾"),
        by_proofs("the solutions of S = 4; W0 on them, and its roots", "exact-S identity-W-"),
        by_proofs(
            "the expansion of R3, with J5 at h⁴",
            "limit-R3 misprint-R3",
            MISPRINTED,
            note="J̃5 belongs there; J5 is off by 10·h⁴·J3². ",
        ),
        by_proofs(
            "h_(k+2) and h_(k+3) in the expansions of R3 and M3; S without its first bracket",
            "limit-R3 limit-M3-expansion misprint-indices invariance-S",
            MISPRINTED,
            note="They are h2 and h3, and S is the cross-ratio of x. ",
        ),
    ]


def _example1(example: Example1) -> Iterator[Verdict]:
    chi = example.table2[0]
    yield _verdict(
        "example 1: χ is taken on [0, 2.5]",
        MISPRINTED,
        f"It is [1, 2.5]: there χ = {chi.computed:.4e} at h = 0.1, against {example.chi_from_zero:.4e} on [0, 2.5].",
        holds=math.isclose(chi.printed, example.chi_from_zero, rel_tol=1e-3),
        correction_holds=math.isclose(chi.printed, chi.computed, rel_tol=1e-3),
    )
    misprint = next(row for row in example.table1 if (row.x, row.h) == (1.5, 0.01))
    others = [_agrees(row.printed, row.computed, 1e-6) for row in example.table1 if row is not misprint]
    yield _verdict(
        "table 1, but for one entry",
        CONFIRMED,
        f"{sum(others)} of {len(others)} entries agree to all digits",
        holds=all(others),
    )
    yield _verdict(
        "table 1 at h = 0.01, x = 1.5: 0.451084",
        MISPRINTED,
        f"It is {misprint.computed:.7f}.",
        holds=_agrees(misprint.printed, misprint.computed, 1e-6),
        correction_holds=all(others),
    )
    for row, last_digit, established in zip(
        example.table2, (1e-9, 1e-10, 1e-12), (NOT_REPRODUCED, CONFIRMED, NOT_REPRODUCED), strict=True
    ):
        yield _verdict(
            f"table 2 at h = {row.h}: {row.printed:.4e}",
            established,
            f"χ = {row.computed:.4e}; the printed formula in float64 gives {row.printed_form:.4e}.",
            holds=_agrees(row.printed, row.computed, last_digit),
        )


def _example2(example: Example2) -> Iterator[Verdict]:
    chi, ends = example.table3[1].computed, example.log_ends
    yield _verdict(
        "example 2: arctanh starts from arctan, with the right side 1/2",
        MISPRINTED,
        f"arctanh, and 2: at h = 0.01 χ = {chi:.2e}, against {example.chi_arctan:.2f} from "
        f"arctan and {example.chi_half:.2f} with 1/2.",
        holds=min(example.chi_arctan, example.chi_half) < 0.01,
        correction_holds=chi < 0.01,
    )
    for row, established in zip(example.table3, (MISPRINTED, MISPRINTED, NOT_REPRODUCED), strict=True):
        yield _verdict(
            f"table 3 at h = {row.h}: {row.printed}",
            established,
            f"χ as defined is {row.computed:.6f}. Without the last node, and relative to the "
            f"scheme's values, it is {row.as_found:.6f}.",
            holds=_agrees(row.printed, row.computed, 1e-6),
            correction_holds=_agrees(row.printed, row.as_found, 1e-6),
        )
    places = ", ".join(f"{round(end.first_complex, 9) + 0:g} (h = {end.h:g})" for end in ends)
    yield _verdict(
        "example 2: log|x| turns complex at the singularity",
        CONFIRMED,
        f"The first complex node is x = {places}.",
        holds=all(end.status == "complex_root" and abs(end.first_complex) < end.h / 2 for end in ends),
    )


def _example3(example: Example3) -> Iterator[Verdict]:
    (y1, y2), stop, end = example.start, example.lattice_in_x.x, example.end
    yield _verdict(
        "example 3 starts from 9.9989 and 9.9979",
        MISPRINTED,
        f"They are {y1:.8f} and {y2:.8f}; the printed digits imply y″ = {example.printed_curvature:+.0f}.",
        holds=_agrees(9.9989, y1, 1e-4) and _agrees(9.9979, y2, 1e-4),
        correction_holds=abs((y2 - 2 * y1 + 10) / 1e-6 + 10) < 1,  # The second difference is y″(0) = −10.
    )
    yield _verdict(
        "example 3 turns complex at x = 1.4",
        MISPRINTED,
        f"The last real node is x = {stop:.3f}; the curve is steepest at {example.cliff:.7f}.",
        holds=abs(stop - 1.4) < 0.05,
        correction_holds=abs(stop - example.cliff) < 0.002,
    )
    yield _verdict(
        "example 3 has a singularity",
        NOT_REPRODUCED,
        f"The slope peaks near {example.slope:.0e} and stays finite; y(1) = {end.y:.10f}.",
        holds=not (end.status == "ok" and abs(end.y - end.true) < 1e-9),
    )


def _example4(example: Example4) -> Iterator[Verdict]:
    exact, on_pole = example.error < MAX_EXACT_ERROR, ", ".join(map(str, example.infinite_nodes))
    yield _verdict(
        "example 4 starts at x0 = 0",
        MISPRINTED,
        f"That is the pole. From x0 = −1 with h = 0.1, node {on_pole} lies on it.",
        holds=example.at_zero != "inf",
        correction_holds=exact and example.infinite_nodes == [10],
    )
    yield _verdict(
        "example 4 is solved exactly", CONFIRMED, f"The chordal error is {example.error:.1e} at h = 0.1.", holds=exact
    )


def _example5(example: Example5) -> Iterator[Verdict]:
    runs = example.in_40_digits
    slope = local_slopes([run.steps for run in runs], [run.error for run in runs])[-1]
    yield _verdict(
        "example 5: more precision cannot make small steps work",
        NOT_REPRODUCED,
        f"In 40 digits the printed scheme has order {slope:.2f} down to h = {runs[-1].h:.0e}.",
        holds=not slope > 1.9,
    )


def _largest(errors: list[float]) -> float:
    return max(error if math.isfinite(error) else math.inf for error in errors)


def _conclusions(rows: list[ErrorsAtEnd], proofs: list[Proof], example4: Example4) -> Iterator[Verdict]:
    smooth, steep = rows[:2], rows[2]
    ours, theirs = _largest([row.ours for row in smooth]), _largest([row.scipy for row in smooth])
    yield _verdict(
        "conclusion 1: on smooth solutions, much as standard methods",
        CONFIRMED,
        f"At the ends of examples 1 and 2 the errors are at most {ours:.0e}, and {theirs:.0e} for DOP853.",
        holds=max(ours, theirs) < 1e-6,
    )
    better = [row.ours < 1e-8 and not row.scipy < 1e-2 for row in rows if row.singular]
    yield _verdict(
        "conclusion 2: better at singularities and beyond",
        CONFIRMED,
        f"{sum(better)} of {len(better)} examples with poles are passed where DOP853 on the equation as written stops. "
        f"On example 3, which has none, it reaches x = {steep.scipy_end:.4g}. "
        "DOP853 on the linearised system is a fairer comparison: see the benchmarks.",
        holds=all(better),
    )
    exact = [proof.verdict != "FAILED" for proof in proofs if proof.name.startswith("exact-")]
    yield _verdict(
        "conclusion 3: some invariant solutions are exact",
        CONFIRMED,
        f"{sum(exact)} of {len(exact)} statements on exact solutions hold.",
        holds=all(exact) and example4.error < MAX_EXACT_ERROR,
    )


def example_verdicts(numbers: PaperNumbers) -> list[Verdict]:
    return [
        *_example1(numbers.example1),
        *_example2(numbers.example2),
        *_example3(numbers.example3),
        *_example4(numbers.example4),
        *_example5(numbers.example5),
    ]


def verdicts(numbers: PaperNumbers, proofs: list[Proof]) -> list[Verdict]:
    conclusions = _conclusions(numbers.beside_scipy, proofs, numbers.example4)
    return [*formula_verdicts(proofs), *example_verdicts(numbers), *conclusions]
