"""Is a function of x and y the same at each node? A scheme file claims that with `constant = "x*y"`."""

from collections.abc import Iterator
from typing import cast

import mpmath

from reference_solutions.expressions import Expression, precise
from reference_solutions.parser import parse
from reference_solutions.vocabulary import Vocabulary
from scheme_harness.inputs.blame import with_a_series
from scheme_harness.inputs.relations import Relation
from scheme_harness.judge.marching.stencils import Pair
from scheme_harness.judge.proving.stencils import SymbolicStencil
from scheme_harness.judge.records import FAILS, HOLDS, Answer, Verdict
from scheme_harness.judge.sampling.conditions import condition, defect, digits_for
from scheme_harness.judge.sampling.stencils import Stencil, random_stencils
from scheme_harness.judge.subject import Property, Subject

SAMPLES = 5


def read_claim(value: object, vocabulary: Vocabulary) -> Expression:
    return with_a_series(parse(str(value), ["x", "y"], vocabulary))


def by_equations(subject: Subject) -> Iterator[Answer]:
    if "constant" not in subject.scheme.claims:
        return
    quantity, reference = cast(Expression, subject.scheme.claims["constant"]), subject.reference()
    with mpmath.workdps(digits_for(reference)):
        stencils = random_stencils(Pair(subject.equations, subject.problem.order), reference, SAMPLES)
        terms = [(precise(quantity, x=x[-1], y=y[-1]), -precise(quantity, x=x[-2], y=y[-2])) for x, y in stencils]
        change = defect([condition(each) for each in terms])
    if change:
        yield Verdict("constant", FAILS, f"a step changes it by up to {change:.1e} of its size")
    else:
        prove = subject.prover()
        yield Verdict("constant", HOLDS, "no step changes it", prove(is_constant, subject, quantity, stencils[0]).basis)


def is_constant(subject: Subject, quantity: Expression, near: Stencil) -> bool:
    step = quantity.substitute({"x": "x1", "y": "y1"}) - quantity.substitute({"x": "x0", "y": "y0"})
    stencil = SymbolicStencil(subject.equations, near, quantity)
    return stencil.vanishes(stencil.value(Relation(step, width=2), stencil.x, stencil.y))


PROPERTY = Property(by_equations=by_equations, key="constant", read_claim=read_claim)
