"""Partial Cholesky factorisation of one dense front, and substitution with its panel.

Most fronts are so small that BLAS spends longer on a call than on its arithmetic. So a front is stored as
the arithmetic reads it: its lower triangle, in strips of eight rows, each strip column by column.

A panel is the front's columns of L. It is stored in tiles of eight rows and four columns, down from the
diagonal for one group of four pivots after another.
"""

import math
from typing import Any

from umat_py.materials.packed import keep_loops_rolled
from umat_py.materials.voigt import inner_kernel, point_kernel
from umat_py.simd import WIDTH, Octet, element, load, store, total, zero_before, zeros
from umat_py.tensors import Array

# Pivots are eliminated so many at a time.
GROUP = 4
TILE = GROUP * WIDTH


def front_length(size: Any) -> Any:
    """How many numbers a front of `size` rows is stored in."""
    strips = -(-size // WIDTH)
    return WIDTH**2 * strips * (strips + 1) // 2


def panel_length(size: Any, pivots: Any) -> Any:
    groups = pivots // GROUP
    return TILE * (groups * -(-size // WIDTH) - (groups - 1) ** 2 // 4)


@point_kernel
def row_start(row: int) -> int:
    """Where a row's column 0 is stored. Its other columns follow at steps of `WIDTH`."""
    strip = row >> 3
    return WIDTH**2 // 2 * strip * (strip + 1) + (row & (WIDTH - 1))


@point_kernel
def _divide_by_pivot(front: Array, top: int, pivot: int, column: Octet, inverses: Array) -> Octet:
    """Finish a column of L, in the strip that starts at row `top`. The diagonal's strip comes first."""
    at = row_start(top) + WIDTH * pivot
    if pivot >= top:
        store(front, at, column)
        inverses[pivot] = 1 / math.sqrt(element(front, at + pivot - top))
        column = zero_before(column, pivot - top)
    return column * element(inverses, pivot)


@inner_kernel
def eliminate(front: Array, size: int, pivots: int, inverses: Array) -> bool:
    """L11 L11ᵀ = A11, L21 = A21 L11⁻ᵀ and A22 −= L21 L21ᵀ, in place. False if A11 is not positive."""
    keep_loops_rolled()
    for top in range(0, size, WIDTH):
        strip = row_start(top)
        for j in range(0, min(top + WIDTH, size), GROUP):
            at, row_j = strip + WIDTH * j, row_start(j)
            a, b = load(front, at), load(front, at + WIDTH)
            c, d = load(front, at + 2 * WIDTH), load(front, at + 3 * WIDTH)
            for k in range(min(j, pivots)):
                column, across = load(front, strip + WIDTH * k), row_j + WIDTH * k
                a -= column * element(front, across)
                b -= column * element(front, across + 1)
                c -= column * element(front, across + 2)
                d -= column * element(front, across + 3)
            if j < pivots:
                diagonal = row_j + WIDTH * j
                for k in range(GROUP):
                    # The columns take turns as `a`. What is subtracted from finished ones is not used.
                    a = _divide_by_pivot(front, top, j + k, a, inverses)
                    store(front, at + WIDTH * k, a)
                    below = diagonal + (WIDTH + 1) * k
                    a, b, c = (
                        b - a * element(front, below + 1),
                        c - a * element(front, below + 2),
                        d - a * element(front, below + 3),
                    )
            else:
                store(front, at, a)
                store(front, at + WIDTH, b)
                store(front, at + 2 * WIDTH, c)
                store(front, at + 3 * WIDTH, d)
    failures = 0
    for j in range(pivots):
        failures += not 0 < element(inverses, j) < math.inf
    return failures == 0


@inner_kernel
def store_panel(front: Array, size: int, pivots: int, factor: Array, tile: int) -> None:
    for j in range(0, pivots, GROUP):
        for top in range(j & -WIDTH, size, WIDTH):
            for k in range(GROUP):
                store(factor, tile + WIDTH * k, load(front, row_start(top) + WIDTH * (j + k)))
            tile += TILE


@point_kernel
def _diagonal_block(factor: Array, at: int) -> tuple[float, ...]:
    """Of a group of pivots: one over L00, L11, L22 and L33, and then L10, L20, L30, L21, L31 and L32."""
    second, third, fourth = at + WIDTH + 1, at + 2 * (WIDTH + 1), at + 3 * (WIDTH + 1)
    return (
        1.0 / element(factor, at), 1.0 / element(factor, second),
        1.0 / element(factor, third), 1.0 / element(factor, fourth),
        element(factor, at + 1), element(factor, at + 2), element(factor, at + 3),
        element(factor, second + 1), element(factor, second + 2), element(factor, third + 1),
    )  # fmt: skip


@point_kernel
def substitute_forward(factor: Array, tile: int, size: int, pivots: int, local: Array, solved: Array) -> None:
    """L11 y = b1 into `solved`, and b2 −= L21 y. `local` holds b, and its b1 is spoilt."""
    for j in range(0, pivots, GROUP):
        over_0, over_1, over_2, over_3, l10, l20, l30, l21, l31, l32 = _diagonal_block(
            factor, tile + j % WIDTH
        )
        y0 = element(local, j) * over_0
        y1 = (element(local, j + 1) - l10 * y0) * over_1
        y2 = (element(local, j + 2) - l20 * y0 - l21 * y1) * over_2
        y3 = (element(local, j + 3) - l30 * y0 - l31 * y1 - l32 * y2) * over_3
        solved[j], solved[j + 1], solved[j + 2], solved[j + 3] = y0, y1, y2, y3
        for top in range(j & -WIDTH, size, WIDTH):
            rest = load(local, top) - load(factor, tile) * y0 - load(factor, tile + WIDTH) * y1
            rest = rest - load(factor, tile + 2 * WIDTH) * y2 - load(factor, tile + 3 * WIDTH) * y3
            store(local, top, rest)
            tile += TILE


@point_kernel
def substitute_backward(factor: Array, end: int, size: int, pivots: int, local: Array, solved: Array) -> None:
    """L11ᵀ x1 = y − L21ᵀ x2, in `solved`, which holds y. `local` holds zeros and then x2."""
    tile = end
    for j in range(pivots - GROUP, -1, -GROUP):
        a = b = c = d = zeros()
        for top in range((size - 1) & -WIDTH, j - WIDTH, -WIDTH):
            tile -= TILE
            known = load(local, top)
            a += load(factor, tile) * known
            b += load(factor, tile + WIDTH) * known
            c += load(factor, tile + 2 * WIDTH) * known
            d += load(factor, tile + 3 * WIDTH) * known
        over_0, over_1, over_2, over_3, l10, l20, l30, l21, l31, l32 = _diagonal_block(
            factor, tile + j % WIDTH
        )
        x3 = (element(solved, j + 3) - total(d)) * over_3
        x2 = (element(solved, j + 2) - total(c) - l32 * x3) * over_2
        x1 = (element(solved, j + 1) - total(b) - l31 * x3 - l21 * x2) * over_1
        x0 = (element(solved, j) - total(a) - l30 * x3 - l20 * x2 - l10 * x1) * over_0
        solved[j], solved[j + 1], solved[j + 2], solved[j + 3] = x0, x1, x2, x3
        local[j], local[j + 1], local[j + 2], local[j + 3] = x0, x1, x2, x3
