"""Judges a scheme file: its two equations are sampled in many digits, proved where SymPy can, and marched."""

import cmath
import math
from collections.abc import Iterator, Sequence
from functools import partial
from statistics import fmean

from reference_solutions.continuation import Continuation
from reference_solutions.ode import DERIVATIVES, Ode

from ...inputs.scheme_files import SchemeFile
from ...proofs import scheme_files as proofs
from ...proofs.scheme_files import Expansion
from ...studies.candidates.limit import HIGHEST_ORDER, Limit, Root, limits, roots_along, solves_exactly
from ...support.progress import tracked
from .file_marches import PIECES, Marched, last_slope, march, march_findings
from .file_symmetries import find_symmetries, symmetry_finding
from .problems import reference_of, with_the_same_equation
from .proving import Prover
from .reading import ORDER_SLACK, Reading
from .records import (
    FAILS,
    HOLDS,
    NOT_CONFIRMED,
    PROVED,
    SAMPLED,
    ClaimVerdict,
    Effort,
    Finding,
    Profile,
    Validation,
    claim_verdict,
)

# A root is on the unit circle within this.
ON_CIRCLE = 1e-13
ONLY_WHERE_SMOOTH = "there is no truncation term where the solution is smooth, but it is not so everywhere"


def judge_file(file: SchemeFile, more: Sequence[Ode], effort: Effort) -> Validation:
    stages = tracked(("limit", "symmetries", "marches"), f"{file.name}, stages", effort.progress)
    prover = partial(Prover, effort.seconds / 2 if effort.proofs else None)
    next(stages)
    reference = reference_of(file.ode, PIECES)
    found = limits(file, reference)
    limit, exact = found[0], found[0].power > HIGHEST_ORDER and not found[0].of_higher_order
    expansion: Expansion | None
    expansion, basis = (None, SAMPLED) if exact else prover()(proofs.expansion, file, limit)
    own_roots = roots_along(file, reference) if limit.roots else []
    roots = [*sorted(own_roots, key=lambda root: -abs(root.value)), *(root for each in found for root in each.roots)]
    unstable = [root for root in roots if _is_unstable(root, file.ode.order)]
    next(stages)
    symmetries = find_symmetries(file, reference, prover())
    next(stages)
    expected = None if unstable or limit.order == 0 else limit.order
    marches = [
        march(file, each, expected, effort.extras) for each in (file.ode, *with_the_same_equation(file.ode, more))
    ]
    next(stages, None)

    # The reference may end at a kink of the equation, and no march then crosses it.
    kinked = marches[0].trial.stretch[1] != reference.last and file.ode.highest.uses("abs")
    exact = exact and not kinked and (bool(unstable) or not any(each.reading.slopes for each in marches))
    findings = [
        *_limit_findings(file, limit, exact, expansion, basis),
        _stability(limit, roots, unstable, basis),
        symmetry_finding(symmetries),
        _exactness(file, reference, exact, marches[0].reading, prover()),
        *march_findings(reference, marches[0].trial, effort.extras),
    ]
    instability = _instability(limit, unstable[0], own_roots) if unstable else ""
    converges = _converges(file, limit, expansion, basis, instability, marches)
    claims = [converges, *_has_order(file, limit, exact, basis, converges, marches), *symmetries.claims]
    stable = not unstable and not limit.of_higher_order
    slopes = marches[0].reading.slopes  # across a kink they scatter about the order
    order = max(round(fmean(slopes)), 0) if math.isinf(limit.power) and slopes else limit.order
    profile = Profile(order, exact, stable, symmetries.of_equation, symmetries.of_scheme, symmetries.lost)
    claimed = file.order if isinstance(file.order, int) else None
    return Validation(
        file.name, file.ode.equation, claimed, claims, [each.trial for each in marches], findings, profile
    )


def _is_unstable(root: Root, order: int) -> bool:
    """Dahlquist's root condition, for an equation of this order."""
    return abs(root.value) > 1 + ON_CIRCLE or (abs(root.value) > 1 - ON_CIRCLE and root.multiplicity > order)


def _root_text(root: Root) -> str:
    z = root.value
    text = "∞" if math.isinf(z.real) else f"{z.real:.12g}" if not z.imag else f"{z:.6g}".replace("j", "i")
    return text + (f" ({root.multiplicity} times)" if root.multiplicity > 1 else "")


def _is_among(root: Root, roots: Sequence[Root]) -> bool:
    return any(cmath.isclose(root.value, other.value, abs_tol=ON_CIRCLE) for other in roots)


def _instability(limit: Limit, root: Root, own_roots: Sequence[Root]) -> str:
    where = f" at x = {root.x:.3g}" + " on a neighbouring solution" * (root not in own_roots)
    constant = _is_among(root, limit.roots) and _is_among(root, own_roots)
    return f"it is not zero-stable: it has the parasitic root {_root_text(root)}{'' if constant else where}"


def _stability(limit: Limit, roots: Sequence[Root], unstable: Sequence[Root], basis: str) -> Finding:
    listed = f"the parasitic roots are {', '.join(map(_root_text, limit.roots))}" if roots else "no parasitic root"
    if not all(_is_among(root, limit.roots) for root in roots):
        largest = max(roots, key=lambda root: abs(root.value))
        listed += f" at x = {float(limit.solution.x):.3g}; they reach {_root_text(largest)} at x = {largest.x:.3g}"
    if limit.of_higher_order:
        return Finding("zero-stable", f"no: the root 1 is more than the equation's; {listed}")
    # A consistent scheme's roots at 1 follow from its limit; only others are found by sampling.
    return Finding(
        "zero-stable", f"{'no' if unstable else 'yes'}; {listed}", basis if not roots and basis == PROVED else SAMPLED
    )


def _other_equation(file: SchemeFile, limit: Limit, expansion: Expansion | None) -> str:
    if expansion:
        return f"the scheme tends to another equation: {expansion.limit}"
    if limit.of_higher_order or limit.power < 0:
        return f"the scheme tends to another equation, which is not of order {file.ode.order}"
    miss = f"{DERIVATIVES[file.ode.order]} is off by {-limit.coefficient:.3g}"
    return f"the scheme tends to another equation: near x = {float(limit.solution.x):.3g}, {miss}"


def _limit_findings(
    file: SchemeFile, limit: Limit, exact: bool, expansion: Expansion | None, basis: str
) -> Iterator[Finding]:
    if limit.order == 0 and limit.power <= 0:
        yield Finding("limit", _other_equation(file, limit, expansion), basis)
        return
    yield Finding("limit", "the scheme tends to the equation, and the lattice to an identity", basis)
    if exact:
        text = f"exact: there is no truncation term up to h^{HIGHEST_ORDER}"
    elif math.isinf(limit.power):
        text = ONLY_WHERE_SMOOTH
    elif expansion:
        text = f"{limit.order}; the leading truncation term is {expansion.term}"
    else:
        term = f"{limit.coefficient:.3g}*h^{limit.power:g}"
        text = f"{min(limit.power, HIGHEST_ORDER):g}; near x = {float(limit.solution.x):.3g} the leading term is {term}"
    yield Finding("order", text, basis)
    if limit.power_if_uneven < min(limit.power, HIGHEST_ORDER):
        yield Finding(
            "uneven start",
            f"the lattice allows steps that vary, and on those the order is {max(limit.power_if_uneven, 0):g}",
        )


def _exactness(file: SchemeFile, reference: Continuation, exact: bool, reading: Reading, prove: Prover) -> Finding:
    text = "yes, on every solution" if exact else "no"
    if reading.exact and not exact:
        text = "not on every solution, though the marches on this problem show no error"
    if file.ode.exact is None:
        return Finding("exact", text)
    solved = solves_exactly(file, reference)
    if not solved:
        return Finding(
            "exact",
            f"{text}; the file's `exact` {'could not be tried in' if solved is None else 'does not solve'} the scheme",
        )
    return Finding(
        "exact",
        f"{text}; the file's `exact` solves the scheme",
        SAMPLED if exact else prove(proofs.solved_by_formula, file).basis,
    )


def _converges(
    file: SchemeFile,
    limit: Limit,
    expansion: Expansion | None,
    basis: str,
    instability: str,
    marches: Sequence[Marched],
) -> ClaimVerdict:
    claim = f"converges to {file.ode.equation}"
    if limit.power <= 0:
        return claim_verdict(claim, FAILS, _other_equation(file, limit, expansion), basis)
    if instability:
        return claim_verdict(claim, FAILS, instability)
    for trial, reading in marches:
        if not reading.converges:
            cause = reading.against or "the error does not fall"
            return claim_verdict(
                claim, NOT_CONFIRMED, f"it is consistent and zero-stable, but on {trial.problem} {cause}"
            )
    end = marches[0].trial.stretch[1]
    cut = "" if end == reference_of(file.ode, PIECES).last else f" up to x = {end:.4g}"
    return claim_verdict(claim, HOLDS, f"it is consistent and zero-stable, and its marches approach the reference{cut}")


def _has_order(
    file: SchemeFile, limit: Limit, exact: bool, basis: str, converges: ClaimVerdict, marches: Sequence[Marched]
) -> Iterator[ClaimVerdict]:
    if file.order is None:
        return
    claim, wanted = ("exact", math.inf) if isinstance(file.order, str) else (f"order {file.order}", file.order)
    inexact = ONLY_WHERE_SMOOTH if math.isinf(limit.power) else f"the order is {limit.power:g}"
    found = "it is exact" if exact else inexact
    slow = [each for each in marches if not each.reading.exact and last_slope(each.reading) < wanted - ORDER_SLACK]
    if not exact and (limit.power < wanted or math.isinf(wanted)):
        yield claim_verdict(claim, FAILS, found, basis)
    elif not converges.holds:
        yield claim_verdict(
            claim, converges.verdict, f"{found} on one stencil, but the scheme is not shown to converge"
        )
    elif not exact and math.isinf(limit.power) and marches[0].reading.exact:
        yield claim_verdict(claim, NOT_CONFIRMED, f"{found}, and the marches stop short of that")
    elif slow:
        cause = f"on {slow[0].trial.problem} the marches show a slope of {last_slope(slow[0].reading):.2f}"
        yield claim_verdict(claim, NOT_CONFIRMED, f"{found} on one stencil, but {cause}")
    else:
        yield claim_verdict(claim, HOLDS, found, basis)
