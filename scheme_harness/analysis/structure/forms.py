"""Constant 2-forms ω = Σ Ωᵢⱼ dzᵢ∧dzⱼ, i < j, as antisymmetric matrices Ω.

A flow keeps ω if Ω·A + Aᵀ·Ω = 0 for each of its Jacobians A, and a step Φ does if Φ′ᵀ·Ω·Φ′ = Ω. Both are linear in Ω,
so the forms that are kept are a null space. Call these functions in many digits.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, combinations, combinations_with_replacement

import mpmath
import numpy as np

from reference_solutions.expressions import Number
from reference_solutions.mpfr import array_to_mpf, array_to_mpfr, in_working_precision, to_mpfr

from ...symbolic.linear_algebra import kernel
from ..sampling.residuals import negligible


def _form(size: int, *pairs: tuple[int, int]) -> np.ndarray:
    form = np.zeros((size, size), dtype=object)
    for i, j in pairs:
        form[i, j], form[j, i] = 1, -1
    return form


def canonical(size: int) -> np.ndarray:
    """Σ dqᵢ∧dpᵢ, where the first half of the variables are positions, and the second half their momenta."""
    return _form(size, *((i, i + size // 2) for i in range(size // 2)))


def every_form(size: int) -> list[np.ndarray]:
    return [_form(size, pair) for pair in combinations(range(size), 2)]


def forms_with_masses(size: int) -> list[np.ndarray]:
    """A basis of dqᵀ∧M·dq′ for symmetric M. Such a form reads the same in two successive values of q."""
    half = size // 2
    return [_form(size, (i, j + half), (j, i + half)) for i, j in combinations_with_replacement(range(half), 2)]


def kept_by_flow(forms: list[np.ndarray], jacobians: Iterable[np.ndarray]) -> list[np.ndarray]:
    """A basis of those combinations of the forms for which Ω·A + Aᵀ·Ω = 0 at each of the flow's Jacobians A."""
    for jacobian in jacobians:
        unit = np.eye(len(jacobian), dtype=int)
        forms = _annihilated(forms, [(unit, jacobian), (jacobian, unit)], negligible())
    return forms


def kept_by_steps(forms: list[np.ndarray], jacobians: Iterable[np.ndarray], zero: Number) -> list[np.ndarray]:
    """A basis of those combinations for which Φ′ᵀ·Ω·Φ′ − Ω is below `zero` at each of the steps' Jacobians Φ′."""
    for jacobian in jacobians:
        unit = np.eye(len(jacobian), dtype=int)
        forms = _annihilated(forms, [(jacobian, jacobian), (-unit, unit)], zero)
    return forms


def _annihilated(forms: list[np.ndarray], sides: list[tuple[np.ndarray, np.ndarray]], zero: Number) -> list[np.ndarray]:
    """The combinations Ω of the forms for which Σ Pᵀ·Ω·Q = 0, over the pairs P, Q."""
    if not forms:
        return []
    with in_working_precision():
        (a, b), sides = np.triu_indices(len(forms[0]), 1), [(array_to_mpfr(p), array_to_mpfr(q)) for p, q in sides]
        terms = [
            np.array([to_mpfr(form[i, j]) * p[i, a] * q[j, b] for i, j in np.argwhere(form) for p, q in sides])
            for form in forms
        ]
    found = (
        np.sum([form * c for c, form in zip(vector, forms, strict=True) if c], axis=0)
        for vector in _null_vectors(terms, zero)
    )
    return [_without_noise(form, zero) for form in found]


def _without_noise(entries: np.ndarray, zero: Number) -> np.ndarray:
    return np.where(abs(entries) < mpmath.sqrt(zero) * abs(entries).max(), 0, entries)


def _null_vectors(terms: Sequence[np.ndarray], zero: Number) -> list[np.ndarray]:
    """The null space of a matrix. Each of its columns is given as the terms whose sum it is, in gmpy2's numbers."""
    with in_working_precision():
        sizes = sum(abs(each).sum(axis=0) for each in terms)
        matrix = np.array([each.sum(axis=0) for each in terms]).T / np.where(sizes, sizes, 1)[:, None]
        vectors = kernel(matrix, to_mpfr(zero))
    return [_without_noise(array_to_mpf(vector), zero) for vector in vectors]


def nondegenerate_among(matrices: Sequence[np.ndarray]) -> np.ndarray | None:
    """An invertible combination of the matrices, as sparse a one as is quickly found; None if there is none."""

    def combinations_to_try() -> Iterator[np.ndarray]:
        yield from accumulate(sorted(matrices, key=np.count_nonzero))
        yield np.sum([each * mpmath.sqrt(k + mpmath.pi) for k, each in enumerate(matrices)], axis=0)

    with in_working_precision():
        for each in combinations_to_try() if matrices else ():
            sizes = abs(each).max(axis=1, keepdims=True)
            if sizes.all() and not kernel(array_to_mpfr(each / sizes), to_mpfr(negligible())):
                return each
    return None


def is_variational(gradients: Sequence[np.ndarray]) -> bool:
    """Whether a two-step scheme E = 0 is the Euler–Lagrange equation of a discrete Lagrangian, once its equations are
    combined by a constant matrix M. The `gradients` are ∂E/∂(y0, y1, y2) on successive stencils.

    That is so if M·∂E/∂y1 is symmetric, and M·∂E/∂y2 on one stencil is the transpose of M·∂E/∂y0 on the next.
    """
    count = len(gradients[0])
    units = np.eye(count**2, dtype=int).reshape(-1, count, count)
    with in_working_precision():
        blocks = array_to_mpfr(np.array(gradients))
        left, right = (
            np.concatenate([blocks[:, :, 1], blocks[:-1, :, 2]]),
            np.concatenate([blocks[:, :, 1], blocks[1:, :, 0]]),
        )
        terms = []
        for i, j in np.ndindex(count, count):  # Each entry of M is one unknown.
            product, transposed = np.zeros_like(left), np.zeros_like(left)
            product[:, i], transposed[:, :, i] = left[:, j], -right[:, j]
            terms.append(array_to_mpfr(np.array([product.ravel(), transposed.ravel()])))
    return (
        nondegenerate_among([np.tensordot(each, units, 1) for each in _null_vectors(terms, negligible())]) is not None
    )
