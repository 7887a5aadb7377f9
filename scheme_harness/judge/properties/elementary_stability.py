"""Is the scheme elementary stable: are its fixed points the equation's equilibria, each as stable as there?"""

from collections.abc import Iterator, Sequence

from ...analysis.parameter_proofs import stays_elementary_stable
from ...analysis.stability.changes import Change, Onset
from ...analysis.stability.elementary import Defect, ElementaryStability, Moved, elementary_stability, regimes
from ...analysis.stability.equilibria import Classified, Equilibria
from ...inputs.quantities import read_truth_of_equation
from ...integration.nodes import NoResult
from ..records import PROVED, Answer, Fact, Finding, Table
from ..subject import Property, Subject
from ..wording import Names
from ..wording.names import in_brackets, listed
from ..wording.ranges import for_all, values_text
from ..wording.structure import FIXED_LATTICE, every_step
from ..wording.verdicts import Evidence, Outcome

MAX_NAMED = 3  # A sentence names no more defects than this, and no more spurious fixed points.
INCOMPLETE = "the search for equilibria may be incomplete"
_KINDS = {True: "stable", False: "unstable", None: "not hyperbolic"}
_DOUBTS = {
    "not autonomous": "the equation or the scheme holds {x}, so there are no equilibria to compare",
    "lattice": FIXED_LATTICE,
    "nothing hyperbolic": "no equilibrium is hyperbolic, so there is no stability to compare",
    "no linearisation": "the scheme cannot be linearised at an equilibrium",
    "time": "the search for fixed points did not end within the time limit",
}


def judge_any_scheme(subject: Subject) -> Iterator[Answer]:
    if not subject.scheme.claims.get("stable"):
        return
    found, gaps = elementary_stability(subject), set[str]()

    def at(sample: Subject) -> Outcome:
        gaps.add(_gap(of_sample := elementary_stability(sample)))
        return _outcome(sample, of_sample)

    own = _outcome(subject, found)
    outcome = for_all(subject, own, at, lambda: stays_elementary_stable(subject), evidence=_evidence(subject))
    if outcome.holds and outcome.basis != PROVED and (gap := max({_gap(found), *gaps})):
        outcome = outcome._replace(evidence=f"{outcome.evidence}; {gap}")
    if outcome.holds is not False and (left_out := _left_out(subject, found.equilibria)):
        outcome = outcome._replace(evidence=f"{outcome.evidence}; {left_out}")
    yield from outcome.answers("elementary stable", "", "stable")
    if found.equilibria:
        yield from _equilibria(subject, found.equilibria)


def _evidence(subject: Subject) -> Evidence:
    return Evidence(
        f"at {every_step(subject)} the fixed points are the equilibria, and each hyperbolic one keeps its stability",
        "no step was found that changes the stability of a hyperbolic equilibrium, or has another fixed point",
    )


def _outcome(subject: Subject, found: ElementaryStability) -> Outcome:
    names = Names.of(subject)
    if found.defects:
        named = [*found.defects[:-1][: MAX_NAMED - 1], found.defects[-1]]  # A spurious fixed point comes last.
        return Outcome(False, "; ".join(_defect_text(each, names) for each in named))
    if isinstance(found.doubt, NoResult):
        return Outcome(None, f"the scheme {found.doubt.describe(names.x)}")
    if found.doubt:
        return Outcome(None, _DOUBTS[found.doubt].format(x=names.x, h=names.h))
    return Outcome(True, _evidence(subject).on(found.basis), found.basis)


def _gap(found: ElementaryStability) -> str:
    if found.equilibria and not found.equilibria.is_complete:
        return "the search for equilibria and fixed points may be incomplete"
    return "" if found.found_every_fixed_point else "that search for fixed points may be incomplete"


def _left_out(subject: Subject, found: Equilibria | None) -> str:
    places = [_place(each, Names.of(subject)) for each in (found.found if found else ()) if each.is_stable is None]
    return f"left out as not hyperbolic: {listed(places)}" if places else ""


def _place(of: Classified, names: Names) -> str:
    return ("a continuum through " if of.is_on_continuum else "") + names.state(of.equilibrium.state)


def _defect_text(defect: Defect, names: Names) -> str:
    if isinstance(defect, Moved):
        moves = f"a step of {names.h} = {defect.by.h:.3g} moves it by {defect.by.distance:.1e}"
        return f"the equilibrium {_place(defect.of, names)} is no fixed point: {moves}"
    step = f"with {names.h} = {defect.onset.h:.10g}"
    if isinstance(defect, Change):
        was, becomes = _KINDS[defect.of.is_stable], _KINDS[not defect.of.is_stable]
        since = _since(defect.onset, "the change comes", names)
        return f"{step}, the {was} equilibrium {_place(defect.of, names)} is {becomes}{since}"
    first, *others = defect.states[:MAX_NAMED]
    states, noun = listed([names.state(first), *map(in_brackets, others)]), "points" if others else "point"
    since = _since(defect.onset, "the first appears" if others else "it appears", names)
    return f"{step}, the scheme has the spurious fixed {noun} {states}{since}"


def _since(onset: Onset, clause: str, names: Names) -> str:
    return " (no shorter step was tried)" if onset.since is None else f" ({clause} at {names.h} = {onset.since:.4g})"


def _equilibria(subject: Subject, found: Equilibria) -> Iterator[Answer]:
    names, scope = Names.of(subject), " without a negative entry" if subject.scheme.claims.get("positive") else ""
    places = [f"{_place(each, names)} is {_KINDS[each.is_stable]}" for each in found.found] or ["none was found"]
    yield Finding("equilibria", "; ".join([*places, f"there is no other{scope}" if found.is_complete else INCOMPLETE]))
    yield Fact("equilibria", [{"state": _floats(z), "stability": _KINDS[z.is_stable]} for z in found.found])
    yield Fact("equilibria_are_complete", found.is_complete)
    rows: list[dict[str, object]] = [
        {"for": values_text(values) or "the given values", "equilibrium": _place(z, names), "is": _KINDS[z.is_stable]}
        for values, each in regimes(subject)
        for z in each.found
    ]
    if rows:
        yield Table(f"The equation's equilibria{scope}:", rows)


def _floats(of: Classified) -> Sequence[float]:
    return list(map(float, of.equilibrium.state))


PROPERTY = Property(by_marches=judge_any_scheme, key="stable", read_claim=read_truth_of_equation, uses_names=True)
