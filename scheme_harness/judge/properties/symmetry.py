"""How many symmetries has the equation, and which of them does the scheme keep?"""

import math
from collections.abc import Iterator, Sequence
from functools import partial

from ...analysis.convergence.studies import convergence_studies
from ...analysis.parameter_proofs import is_analytic, keeps_group
from ...analysis.symmetry.equivariance import Equivariance, claimed_groups, equivariance
from ...analysis.symmetry.kept import GroupTest, Symmetries, sampled_group_test, symmetries
from ...analysis.truncation.error import ROUNDING_FACTOR, truncation_error
from ...inputs.generators import Generator, read_groups
from ...integration.nodes import NoResult
from ..records import PROVED, Answer, Fact, Finding, Level, Table
from ..subject import Property, Subject
from ..wording import Names
from ..wording.ranges import for_all
from ..wording.verdicts import TOO_SHORT, Outcome, over_problems

SEARCH = "the search covers powers, logarithms, exponentials, sines and the claims"
SEARCH_FOR_SYSTEMS = "the search covers degree 1 and the claims"
HIDDEN_TERM = "a term of the scheme is too small to sample, and may break a symmetry that seems kept"
MAX_LISTED = 100  # A longer list of generators does not stand in a sentence.
_DOUBTS = {
    "no symmetry": "it is no symmetry of the equation",
    "no value": "the generator has no real value on the solution",
    "no result": "on the transformed problem it {failure}",
    "no result if uneven": "only affine maps of {x} could be tried: on an uneven lattice it {failure}",
    "noise": "a defect of {defect:.1e} may be the scheme's own noise",
    "round-off": "round-off of {noise:.1e} would hide a broken symmetry",
    "short span": TOO_SHORT,
    None: "the defect is {defect:.1e}",
}


def judge_file(subject: Subject) -> Iterator[Answer]:
    if subject.scheme.is_method:  # A method has no equation.
        return
    groups, names = claimed_groups(subject), Names.of(subject)
    found = symmetries(subject, groups)
    for index, (group, test) in enumerate(zip(groups, found.claims, strict=True)):
        own, proof = _group_outcome(subject, test, found.hides_a_term), partial(keeps_group, subject, index)
        outcome = for_all(subject, own, partial(_of_sample, index), proof, is_analytic(subject, "symmetry"))
        yield outcome.verdict_on(f"symmetry {group.name}")
    if found.hides_a_term:
        yield Finding("caution", HIDDEN_TERM)
    # A system of order 1 has more point symmetries than the equation of higher order that it stands for.
    scope = "" if subject.problem is subject.scheme.stated_problem else "as a system of order 1, "
    yield Finding("symmetries of the equation", scope + _symmetries_of_equation(subject, found))
    yield Finding("symmetries", scope + _symmetries_of_scheme(found, names), found.basis)
    yield Fact("equation_dimension", "infinite" if found.dimension == math.inf else found.dimension)
    for key, generators in {
        "equation_symmetries": found.of_equation,
        "symmetries": found.of_scheme,
        "lost": found.lost,
    }.items():
        yield Fact(key, [list(map(Names.in_facts(subject).formula, each)) for each in generators])
    yield Level("symmetries", len(found.of_scheme))
    rows: list[dict[str, object]] = [
        {"generator": names.fields([each]), "the scheme": outcome}
        for outcome, generators in {"has it": found.of_scheme, "loses it": found.lost}.items()
        for each in generators
    ]
    if rows:
        yield Table("Symmetries:", rows)


def _of_sample(index: int, sample: Subject) -> Outcome:
    return _group_outcome(sample, *sampled_group_test(sample, claimed_groups(sample)[index]))


def _symmetries_of_equation(subject: Subject, found: Symmetries) -> str:
    count = len(found.of_equation)
    generators = f": {Names.of(subject).fields(found.of_equation)}" if count else ""
    if found.dimension == count:
        return f"the equation has {count} in all{generators}"
    search = f"{SEARCH_FOR_SYSTEMS if subject.problem.unknowns[1:] else SEARCH}, and finds {count}{generators}"
    if found.dimension is None:
        return f"those of a system of higher order are not counted; {search}"
    at_most = "at most " if subject.reference().switches else ""  # The dimension is that on one branch.
    whole = "infinitely many" if math.isinf(found.dimension) else f"{at_most}{found.dimension}"
    return f"the equation has {whole}; {search}"


def _symmetries_of_scheme(found: Symmetries, names: Names) -> str:
    """The sentence says "keeps k of n" only if all n generators of the equation were found."""

    def listed(generators: Sequence[Generator]) -> str:
        count = "1 generator" if len(generators) == 1 else f"{len(generators)} generators"
        return text if len(text := names.fields(generators)) <= MAX_LISTED else f"{count} (see the page)"

    if not found.of_equation and not found.of_scheme:
        return "the equation has none" if found.dimension == 0 else "none was found"
    loses = f"; it loses {listed(found.lost)}" if found.lost else ""
    if found.dimension != len(found.of_equation):
        has = f"has {listed(found.of_scheme)}" if found.of_scheme else "keeps none of those found"
        return f"the scheme {has}{loses}; the equation {'may have' if found.dimension is None else 'has'} more"
    kept = len(found.of_equation) - len(found.lost)
    count = f"{kept} of the equation's {found.dimension}" if found.lost else "all of the equation's"
    if len(found.of_scheme) > kept:  # An inconsistent scheme may have symmetries that the equation lacks.
        return f"the scheme keeps {count}{loses}; with others of its own, it has {listed(found.of_scheme)}"
    return f"the scheme keeps {count}: {listed(found.of_scheme)}{loses}" if kept else f"the scheme keeps {count}{loses}"


def _group_outcome(subject: Subject, test: GroupTest, hides_a_term: bool) -> Outcome:
    if (defects := test.defects) is None:
        return Outcome(None, "the generator has no real value near the solution")
    if any(defects):
        which = "it" if len(defects) == 1 else f"{sum(map(bool, defects))} of its {len(defects)} generators"
        cause = f"{which} moves the scheme's solutions off it, by up to {max(defects):.1e} of the terms"
        if max(defects) < ROUNDING_FACTOR * truncation_error(subject).worst.rounding:
            return Outcome(None, f"{cause}, which may be the rounding of its decimals")
        return Outcome(False, cause)
    if test.is_refuted_exactly:
        return Outcome(False, "its prolongation does not vanish, though it is too small to sample", PROVED)
    if hides_a_term and test.basis != PROVED:
        return Outcome(None, HIDDEN_TERM, test.basis)
    return Outcome(True, "its prolongation vanishes on the scheme's solutions", test.basis)


def judge_function(subject: Subject) -> Iterator[Answer]:
    def text(test: Equivariance) -> str:
        failure = test.failure.describe(x) if isinstance(test.failure, NoResult) else test.failure
        return _DOUBTS[test.doubt].format(defect=test.defect, noise=test.noise, failure=failure, x=x)

    studies, tried, x = convergence_studies(subject), equivariance(subject), Names.of(subject).x
    for k, group in enumerate(claimed_groups(subject)):
        tests = [(studies[index].name, each[k]) for index, each in tried.items() if each[k].doubt != "no symmetry"]
        against = [f"on {name} {text(each)}" for name, each in tests if each.holds is False]
        against += [_DOUBTS["no symmetry"]] if tried and not tests else []
        confirmed, otherwise = sum(bool(each.holds) for _, each in tests), text(tests[0][1]) if tests else ""
        yield over_problems(studies, against, confirmed, otherwise).verdict_on(f"symmetry {group.name}")


PROPERTY = Property(judge_file, judge_function, "symmetry", read_groups, uses_names=True)
