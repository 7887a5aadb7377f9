"""Whether a step Φ preserves the measure that has the density m, so that m(Φ)·det Φ′ = m."""

import mpmath

from reference_solutions.expressions import ONE, Expression

from ...inputs.quantities import Quantity
from ...inputs.relations import Equations, nodes_among
from ...integration.long_run import rounding_scale
from ...integration.nodes import Stencil
from ...symbolic.linear_algebra import determinant
from ..sampling.residuals import Residual
from ..subject import Subject
from ..symbolic_stencil import NO_PARAMETERS, Parameters
from .function_steps import ROUND_OFF_DEFECT
from .identities import sampled_test, values_along, why_no_map, with_proof
from .identity_proofs import determinant_of_step
from .steps import IdentityTest, Step

VOLUME = Quantity("1", ONE, 1)
NODE_ROUND_OFF = 1e-15  # The floats in a Python scheme move a node by up to this share.


def measure_preservation(subject: Subject, density: Quantity = VOLUME, claimed: bool = False) -> IdentityTest:
    """The defect is m(Φ)·det Φ′/m − 1. Euler's method stretches the oscillator's phase plane by 1 + h²:

    >>> from scheme_harness.analysis.subject import subject_of
    >>> problem = {"equation": ["q' = p", "p' = -q"], "span": [0, 1], "initial": [1, 0]}
    >>> found = measure_preservation(subject_of(**problem, scheme=["q1 = q0 + h*p0", "p1 = p0 - h*q0"]))
    >>> found.holds, round(found.defect / float(found.stencil.x[1] - found.stencil.x[0]) ** 2, 9)
    (False, 1.0)
    """

    def of_step(step: Step) -> list[Residual]:
        jacobian, steps = step.jacobian()
        values = values_along(step.stencil, density.width, density.expression, rounding_scale(density.expression))
        (old, old_size), (new, new_size) = values[0], values[steps]
        change = new / old * determinant(jacobian.tolist()) - 1
        round_off = NODE_ROUND_OFF * max(old_size / abs(old), new_size / abs(new))
        if not subject.scheme.equations and ROUND_OFF_DEFECT < abs(change) < round_off:
            raise ArithmeticError  # So near a zero or a pole of the density, the step shows nothing.
        return [Residual(change, mpmath.mpf(1))]

    nodes = nodes_among(density.expression.names, subject.problem.symbols)
    is_too_wide = any(node.number >= subject.problem.top_order for node in nodes)
    if doubt := why_no_map(subject) or ("no density" if is_too_wide else None):
        return IdentityTest(None, doubt=doubt)
    sampled = sampled_test(subject, of_step, density)
    return with_proof(subject, sampled, lambda near: [change_of_measure(density, subject.equations, near)], claimed)


def change_of_measure(
    density: Quantity, equations: Equations, near: Stencil, parameters: Parameters = NO_PARAMETERS
) -> Expression:
    after = density.relation.shifted(1).expression
    return after * determinant_of_step(equations, near, parameters) - density.expression
