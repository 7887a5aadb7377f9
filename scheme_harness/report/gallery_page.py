"""The scheme files that come with the project: what each keeps, and where keeping a symmetry pays."""

import math
from collections.abc import Iterator
from itertools import permutations
from typing import cast

from ..judge.properties.integrals import DRIFT_CLASSES
from ..judge.properties.symmetry import SEARCH, SEARCH_FOR_SYSTEMS
from ..judge.records import Validation
from ..regression.gallery import STEPS, GalleryEntry
from ..regression.results import Results
from ..regression.users import EQUAL_STEPS, error_at_equal_steps
from .markdown import Row, bullets, escape, ratio, table
from .page import Pages

MIN_GAIN = 2  # Errors within this factor of each other count as the same.


def _error(entry: GalleryEntry) -> float:
    return error_at_equal_steps(entry.validation.trials[0].own)


def _row(entry: GalleryEntry) -> Row:
    found, facts = entry.validation, entry.facts
    whole, lost = (cast(list[list[str]], facts[name]) for name in ("equation_symmetries", "lost"))
    generators = (row for each in found.tables or () for row in each.rows if "generator" in row)
    flaw = "tends to another equation" if facts["order"] == 0 else "" if facts["zero_stable"] else "not zero-stable"
    verdict = flaw or ("holds" if found.holds else "a claim fails")
    return {
        "scheme": found.name,
        "equation": found.solves,
        "order": "exact" if facts["exact"] else facts["order"],
        "symmetries of the equation": facts.get("equation_dimension"),
        "found": len(whole),
        "kept": len(whole) - len(lost),
        "lost": ", ".join(str(row["generator"]) for row in generators if row["the scheme"] == "loses it"),
        "exact": "yes" if facts["exact"] else "on this solution" if found.trials[0].own.kind == "exact" else "no",
        f"error at {EQUAL_STEPS} steps": _error(entry),
        "verdict": verdict if entry.as_expected else f"MISJUDGED: {verdict}",
    }


def _structure(entry: GalleryEntry) -> Row:
    found, facts = entry.validation, entry.facts
    levels = found.levels or {}

    def claimed(key: str, holds: bool) -> list[str]:
        return [c.claim.removeprefix(key) for c in found.claims if c.claim.startswith(key) and c.holds == holds]

    def has(name: str) -> bool | str:
        return bool(levels[name]) if name in levels else ""

    drifts = {
        name.removeprefix("integral "): DRIFT_CLASSES[drift]
        for name, drift in levels.items()
        if name.startswith("integral ")
    }
    whole, lost = (cast(list[str], facts.get(name, [])) for name in ("equation_integrals", "lost_integrals"))
    kept = [*claimed("conserves ", True), *(each for each in whole if each not in lost)]
    kept += [text for text, drift in drifts.items() if drift == "kept"]
    changed = [
        *claimed("conserves ", False),
        *lost,
        *(f"{text} ({drift})" for text, drift in drifts.items() if drift != "kept"),
    ]
    return {
        "scheme": found.name,
        "reversible": has("reversible"),
        "symplectic": has("symplectic"),
        "measure": ", ".join(claimed("measure ", True)) or ("volume" if levels.get("volume") else has("volume")),
        "positive": has("positive"),
        "bounded": has("bounded"),
        "elementary stable": has("elementary stable"),
        "conserves": ", ".join(dict.fromkeys(kept)),
        "does not conserve": ", ".join(dict.fromkeys(changed)),
        "equilibrium stable up to h": facts.get("stable_until", "") or ("none" if "stable_until" in facts else ""),
    }


def _comparisons(gallery: list[GalleryEntry]) -> Iterator[str]:
    """Compare each scheme with every other for the same problem that loses more of the symmetries found."""
    for entry, other in permutations([each for each in gallery if not each.flawed], 2):
        if other.problem == entry.problem and _lost(other) > _lost(entry):
            gain = _error(other) / _error(entry)
            verdict = "pays" if gain > MIN_GAIN else "costs" if gain < 1 / MIN_GAIN else "makes little difference"
            size = "is exact" if entry.facts["exact"] else f"has {ratio(1 / gain)} the error{_orders(entry, other)}"
            names = f"{escape(other.validation.name)}, {escape(entry.validation.name)}"
            yield f"- **It {verdict}**: beside {names} {size}."


def _lost(entry: GalleryEntry) -> int:
    return len(cast(list[list[str]], entry.facts["lost"]))


def _orders(entry: GalleryEntry, other: GalleryEntry) -> str:
    own, others = (math.inf if each.facts["exact"] else cast(int, each.facts["order"]) for each in (entry, other))
    return "" if own == others else ", but its order is higher too" if own > others else ", at a lower order"


def _invariant_row(found: Validation) -> Row:
    facts = found.profile or {}
    return {
        "invariant": found.name,
        "limit": facts["limit"],
        "order": facts["order"],
        "limit on a uniform lattice": facts["limit_if_uniform"],
        "order there": facts["order_if_uniform"],
        "claims": ", ".join(f"{each.claim} ({each.basis})" for each in found.claims),
        "verdict": "holds" if found.holds else "MISJUDGED: a claim fails",
    }


def _invariants(invariants: list[Validation]) -> Iterator[str]:
    yield "## The paper's difference invariants"
    yield (
        "The files in `scheme_harness/gallery/invariants`. The first limit is on steps of any fixed ratios. "
        "Each order is about the mean of the nodes."
    )
    yield table(map(_invariant_row, invariants))


def write(pages: Pages, results: Results) -> None:
    gallery = sorted(
        results.gallery, key=lambda each: (each.validation.name.startswith("paper"), each.problem, each.validation.name)
    )
    pages.write(
        "gallery.md",
        "# Gallery",
        "The files in `scheme_harness/gallery`, judged as `validate` judges yours. Not all of an equation's "
        f"symmetries may be found: {SEARCH}. For a system, {SEARCH_FOR_SYSTEMS}. "
        "The error is the largest chordal one, in many digits, before the first singularity; a lattice that "
        "follows the solution is given about the same number of steps.",
        table(map(_row, gallery)),
        "## What each keeps",
        "A cell is empty where the equation has no such thing to keep, or it was not tried. "
        "*Bounded* and *drifting* say what a quantity does in a long run.",
        table(map(_structure, gallery)),
        "## Does keeping a symmetry pay?",
        "\n".join(_comparisons(gallery)),
        "These errors are taken where the solution is smooth.",
        "## Where preserving something pays",
        "Each scheme whose problem has a pole or an integral, or that is built for large steps, beside the standard "
        "methods, as `compare` finds it with "
        f"{' and '.join(map(str, STEPS))} steps.",
        *(
            f"**{escape(each.validation.name)}**\n\n" + bullets(text for _, text in each.sentences)
            for each in gallery
            if each.sentences
        ),
        *(_invariants(results.invariants) if results.invariants else ()),
    )
