"""The scheme files that come with the project: where keeping a symmetry pays, and where it does not."""

from collections.abc import Iterator

from ..verdicts.candidates.cases import EQUAL_STEPS, error_at_equal_steps
from ..verdicts.candidates.file_symmetries import field_text
from ..verdicts.gallery import Exhibit
from ..verdicts.results import Results
from .markdown import Row, escape, ratio, table
from .page import Pages

# Errors within this factor of each other are much the same.
ALIKE = 2


def _error(exhibit: Exhibit) -> float:
    return error_at_equal_steps(exhibit.validation.trials[0].own)


def _row(exhibit: Exhibit) -> Row:
    found, profile = exhibit.validation, exhibit.validation.profile
    assert profile is not None
    whole, exact_here = len(profile.equation_symmetries), found.trials[0].own.kind == "exact"
    flaw = "tends to another equation" if profile.order == 0 else "" if profile.zero_stable else "not zero-stable"
    return {
        "scheme": found.name,
        "equation": found.solves,
        "order": "exact" if profile.exact else profile.order,
        "symmetries kept": f"{whole - len(profile.lost)} of {whole}",
        "lost": ", ".join(map(field_text, profile.lost)),
        "exact": "yes" if profile.exact else "on this solution" if exact_here else "no",
        f"error at {EQUAL_STEPS} steps": _error(exhibit),
        "verdict": ("" if exhibit.as_expected else "MISJUDGED: ")
        + (flaw or ("holds" if found.holds else "a claim fails")),
    }


def _comparisons(gallery: list[Exhibit]) -> Iterator[str]:
    """Each scheme that keeps all symmetries, against each that solves the same problem and does not."""
    sound = [(each, each.validation.profile) for each in gallery if each.validation.profile and not each.flawed]
    for keeper, kept in sound:
        for other, profile in sound:
            if kept and profile and other.problem == keeper.problem and profile.lost and not kept.lost:
                gain, names = _error(other) / _error(keeper), (keeper.validation.name, other.validation.name)
                verdict = "pays" if gain > ALIKE else "costs" if gain < 1 / ALIKE else "makes little difference"
                size = "is exact" if kept.exact else f"has {ratio(1 / gain)} the error"
                orders = (
                    ""
                    if kept.exact or kept.order == profile.order
                    else ", but its order is higher too"
                    if kept.order > profile.order
                    else ", at a lower order"
                )
                yield f"- **It {verdict}**: beside {escape(names[1])}, {escape(names[0])} {size}{orders}."


def write(pages: Pages, results: Results) -> None:
    gallery = sorted(
        results.gallery, key=lambda each: (each.validation.name.startswith("paper"), each.problem, each.validation.name)
    )
    pages.write(
        "gallery.md",
        "# Gallery",
        "The files in `scheme_harness/gallery`, judged as `validate` judges yours. Symmetries are those of degree 2 "
        "or less. The error is the largest chordal one, in many digits, before the first singularity; a lattice that "
        "follows the solution is given about the same number of steps.",
        table(map(_row, gallery)),
        "## Does keeping a symmetry pay?",
        "\n".join(_comparisons(gallery)),
        "These errors are on smooth stretches. `validate` on a file also shows its truncation term, its proofs and "
        "what it does at a pole.",
    )
