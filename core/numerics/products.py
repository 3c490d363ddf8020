"""Products of a wide matrix and a vector, on one thread and with one order of summing.

Matrices hold one row per coefficient and one column per site or visit. Four rows go at a time,
so that the long vector is read a quarter as often. Sums have the precision of the vector.
"""

from ..arrays import Floats, Integers
from .compiled import kernel


@kernel
def combine_rows(matrix: Floats | Integers, weights: Floats, out: Floats) -> None:
    """out = weights @ matrix"""
    rows, size = matrix.shape
    real = weights.dtype.type
    out[:] = 0
    for j in range(0, rows - 3, 4):
        a, b, c, d = matrix[j], matrix[j + 1], matrix[j + 2], matrix[j + 3]
        wa, wb, wc, wd = weights[j], weights[j + 1], weights[j + 2], weights[j + 3]
        for i in range(size):
            out[i] += wa * real(a[i]) + wb * real(b[i]) + wc * real(c[i]) + wd * real(d[i])
    for j in range(rows - rows % 4, rows):
        a, wa = matrix[j], weights[j]
        for i in range(size):
            out[i] += wa * real(a[i])


@kernel
def dot_rows(matrix: Floats | Integers, vector: Floats, out: Floats) -> None:
    """out = matrix @ vector, from the last row, which `combine_rows` has left in the cache."""
    rows, size = matrix.shape
    real = vector.dtype.type
    zero = real(0)
    for j in range(rows - rows % 4 - 4, -1, -4):
        a, b, c, d = matrix[j], matrix[j + 1], matrix[j + 2], matrix[j + 3]
        sa = sb = sc = sd = zero
        for i in range(size):
            sa += real(a[i]) * vector[i]
            sb += real(b[i]) * vector[i]
            sc += real(c[i]) * vector[i]
            sd += real(d[i]) * vector[i]
        out[j], out[j + 1], out[j + 2], out[j + 3] = sa, sb, sc, sd
    for j in range(rows - rows % 4, rows):
        a, sa = matrix[j], zero
        for i in range(size):
            sa += real(a[i]) * vector[i]
        out[j] = sa
