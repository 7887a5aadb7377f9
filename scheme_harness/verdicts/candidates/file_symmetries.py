"""The symmetries of a scheme file beside its equation's, and the verdicts on those that it claims."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import mpmath

from reference_solutions.continuation import Continuation
from reference_solutions.parser import parse

from ...inputs.scheme_files import SchemeFile
from ...inputs.symmetries import Generator, Group
from ...proofs import scheme_files as proofs
from ...studies.candidates import algebra
from ...studies.candidates.samples import NoSample
from ...support.errors import InputError
from .proving import Prover, weakest
from .records import (
    FAILS,
    HOLDS,
    NOT_CONFIRMED,
    SAMPLED,
    ClaimVerdict,
    Finding,
    claim_verdict,
)


class Symmetries(NamedTuple):
    of_equation: list[list[str]]
    of_scheme: list[list[str]]
    lost: list[list[str]]
    basis: str
    claims: list[ClaimVerdict]


def find_symmetries(file: SchemeFile, reference: Continuation, prove: Prover) -> Symmetries:
    with mpmath.workdps(algebra.digits_for(reference)):
        try:
            on_jets, on_stencils = algebra.OnJets(reference), algebra.OnStencils(file, reference)
        except NoSample:
            raise InputError(
                f"{file.path}: the equations do not fix the new node: no real root was found beside any solution"
            ) from None
        whole, kept = algebra.symmetries(on_jets), algebra.symmetries(on_stencils)
        of_equation, of_scheme, lost = (
            [algebra.as_text(v) for v in vectors] for vectors in (whole, kept, algebra.lost(whole, kept))
        )
        known: dict[str, str] = {}

        def basis_for(generator: Generator) -> str:
            key = f"{generator.xi}, {generator.phi}"
            known[key] = known.get(key) or prove(proofs.keeps_scheme, file, generator, on_stencils.stencils[0]).basis
            return known[key]

        claims = [_has_symmetry(group, on_stencils, basis_for) for group in file.symmetry]
        (solution, _), *_ = on_jets.samples
        near = float(solution.x), [float(value) for value in solution.jet(file.ode.order)]
    bases = [basis_for(_generator(text)) for text in of_scheme]
    bases += [prove(proofs.keeps_equation, file.ode, _generator(text), *near).basis for text in of_equation]
    return Symmetries(of_equation, of_scheme, lost, weakest(bases) if bases else SAMPLED, claims)


def _generator(text: Sequence[str]) -> Generator:
    return Generator(*(parse(part, ["x", "y"]) for part in text))


def _has_symmetry(group: Group, on: algebra.OnStencils, basis_for: Callable[[Generator], str]) -> ClaimVerdict:
    claim = f"symmetry {group.name}"
    try:
        defects = [algebra.defect(on.conditions(generator)) for generator in group.generators]
    except (ArithmeticError, ValueError):
        return claim_verdict(claim, NOT_CONFIRMED, "the generator has no real value near the solution")
    if any(defects):
        which = "it" if len(defects) == 1 else f"{sum(map(bool, defects))} of its {len(defects)} generators"
        return claim_verdict(
            claim, FAILS, f"{which} moves the scheme's solutions off it, by up to {max(defects):.1e} of the terms"
        )
    basis = weakest([basis_for(generator) for generator in group.generators])
    return claim_verdict(claim, HOLDS, "its prolongation vanishes on the scheme's solutions", basis)


def field_text(generator: Sequence[str]) -> str:
    """ξ·∂x + φ·∂y"""
    terms = [
        ({"1": "", "-1": "-"}[part] if part in ("1", "-1") else f"({part})" if " " in part else part) + name
        for part, name in zip(generator, ("∂x", "∂y"), strict=True)
        if part != "0"
    ]
    return " + ".join(terms).replace("+ -", "- ")


def symmetry_finding(found: Symmetries) -> Finding:
    def listed(generators: list[list[str]]) -> str:
        return ", ".join(map(field_text, generators)) or "none"

    sides = (
        f"the equation has {len(found.of_equation)}: {listed(found.of_equation)}; the scheme has {len(found.of_scheme)}"
    )
    same = found.of_scheme == found.of_equation
    text = f"{sides}, the same" if same else f"{sides}: {listed(found.of_scheme)}; lost: {listed(found.lost)}"
    return Finding("symmetries", text, found.basis)
