"""Whether a scheme is its own adjoint: Φ₋ₕ∘Φₕ is the identity.

Each of its stencils, read backwards, then solves the scheme and its lattice too.
"""

from reference_solutions.expressions import Expression, wrap

from ...inputs.relations import Equations, nodes_among
from ...symbolic.function_series import NoSeries
from ..subject import Subject
from .identities import sampled_test, with_proof
from .steps import IdentityTest


def reversibility(subject: Subject, claimed: bool = False) -> IdentityTest:
    """The proof of what is `claimed` gets more time.

    >>> from scheme_harness.analysis.subject import subject_of
    >>> problem = {"equation": "y' = 1 + y^2", "span": [0, 1], "initial": [0]}
    >>> [reversibility(subject_of(**problem, scheme=f"y1 - y0 = h*(1 + y0*{y})")).holds for y in ("y1", "y0")]
    [True, False]
    """
    sampled = sampled_test(subject, lambda step: step.reversal_residuals(), any_root=False)
    return with_proof(subject, sampled, lambda _: reversed_equations(subject.equations), claimed)


def reversed_equations(equations: Equations) -> list[Expression]:
    if equations.stages:  # The stages of the step backwards are other unknowns.
        raise NoSeries
    return [
        expression.substitute(
            {n.name: wrap(f"{n.symbol}{width - 1 - n.number}") for n in nodes_among(expression.names)}
        )
        for expression, width, _ in (*equations.scheme, equations.lattice)
    ]
