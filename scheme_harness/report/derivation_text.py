"""What `derive` gives, as lines for a terminal and as LaTeX."""

from collections.abc import Iterator, Sequence

from ..derived.records import Definition, DerivedInvariants, DerivedScheme, DifferenceInvariant


def as_text(found: DerivedScheme | DerivedInvariants) -> str:
    return found.file.rstrip("\n") if isinstance(found, DerivedScheme) else "\n".join(_invariants_as_lines(found))


def in_latex(found: DerivedScheme | DerivedInvariants) -> str:
    if isinstance(found, DerivedScheme):
        return _gathered("The scheme, its lattice if that is not uniform, and their definitions", found.equations)
    return _invariants_in_latex(found)


def scheme_summary(scheme: DerivedScheme) -> Iterator[str]:
    yield f"{scheme.name} ({scheme.equation})"
    yield from (f"  {claim.verdict}  {claim.claim}" for claim in scheme.claims)
    yield from scheme.notes


def _invariants_as_lines(found: DerivedInvariants) -> Iterator[str]:
    yield "Generators:"
    yield from (f"  G{k} = {each.text}" for k, each in enumerate(found.generators, 1))
    yield "Commutators that do not vanish:" if found.commutators else "All commutators vanish."
    yield from (f"  [G{each.of[0]}, G{each.of[1]}] = {each.value.text}" for each in found.commutators)
    yield f"Differential invariants up to order {found.order}: {len(found.differential) or 'none'}"
    yield from (f"  I{k} = {each.text}" for k, each in enumerate(found.differential, 1))
    yield f"Difference invariants of {found.order + 1} nodes, with their limits: {len(found.difference) or 'none'}"
    for each in found.difference:
        limit = each.short_limit.text if each.short_limit else "no limit was found"
        yield f"  {each.invariant.text}  →  {limit}" + (", on a uniform lattice" if each.needs_uniform_lattice else "")
    if definitions := _definitions(found):
        yield "where"
        yield from (f"  {name.text} = {formula.text}" for name, formula in definitions)
    yield from found.notes


def _definitions(found: DerivedInvariants) -> list[Definition]:
    """All the invariants that have definitions share one moving frame."""
    return list(dict.fromkeys(definition for each in found.difference for definition in each.where))


def _invariants_in_latex(found: DerivedInvariants) -> str:
    def limit(invariant: DifferenceInvariant) -> str:
        lattice = r" \quad\text{on a uniform lattice}" if invariant.needs_uniform_lattice else ""
        return rf" \to {invariant.short_limit.latex}{lattice}" if invariant.short_limit else ""

    blocks = {
        "Generators": [f"G_{{{k}}} = {each.latex}" for k, each in enumerate(found.generators, 1)],
        "Commutators": [f"{{[G_{{{z.of[0]}}}, G_{{{z.of[1]}}}]}} = {z.value.latex}" for z in found.commutators],
        "Differential invariants": [f"I_{{{k}}} = {each.latex}" for k, each in enumerate(found.differential, 1)],
        "Difference invariants": [each.invariant.latex + limit(each) for each in found.difference],
        "Their definitions": [f"{name.latex} = {formula.latex}" for name, formula in _definitions(found)],
    }
    return "\n".join(_gathered(title, lines) for title, lines in blocks.items() if lines)


def _gathered(title: str, lines: Sequence[str]) -> str:
    """An environment of the package amsmath."""
    return "\n".join([f"% {title}", r"\begin{gather*}", " \\\\\n".join(lines), r"\end{gather*}"])
