"""The two operations on blocks of queues that take the recursions' time.

A block has a number for each combination of the three queues. Its planes are the emergencies waiting, its
rows the inpatients and its columns the outpatients. Here it is one flat array.

- `mix` takes a weighted sum of blocks, for the exams that may end in a tick.
- `apply` multiplies a block by a matrix along each axis, for the patients who may leave and arrive.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from exact_dp.department.queues import AXES, QueueTransition
from exact_dp.department.tiles import TILE_COLUMNS, TILE_ROWS, multiply_tile
from radiology_env.support.arrays import Booleans, Floats, Integers
from radiology_env.support.compiling import subroutine

_NEGLIGIBLE = 1e-17  # a double cannot tell 1 from 1 less this
_LINE = 8  # the doubles in a line of the processor's cache
_TERMS = 4  # the blocks that one pass of `mix` adds


class SparseRows(NamedTuple):
    """A sparse matrix in compressed rows, in a form that kernels take."""

    starts: Integers  # (rows + 1,): where each row begins in the two arrays below
    columns: Integers
    weights: Floats


class Operator(NamedTuple):
    """A matrix for each axis of a block. Two are padded with zeros to whole tiles.

    A span is the first term of a tile's sums that is not zero, and the term after the last.
    """

    emergencies: SparseRows  # (planes, planes)
    inpatients: Floats  # (padded rows, rows)
    inpatient_spans: Integers  # (tiles down a plane, 2)
    outpatients: Floats  # (columns, padded columns): transposed, since it multiplies from the right
    outpatient_spans: Integers  # (tiles across a plane, 2)


class Scratch(NamedTuple):
    """One thread's room for `apply`. Tiles run a little past the end of a block, and these allow for that."""

    zeros: Floats
    after_outpatients: Floats  # with padded rows
    after_inpatients: Floats


def sparse_rows(matrix: sparse.sparray | Floats) -> SparseRows:
    """Convert a dense or sparse matrix."""
    if isinstance(matrix, np.ndarray):  # SciPy takes longer over this than a small day takes over a tick
        row_of, columns = matrix.nonzero()
        starts = row_of.searchsorted(np.arange(len(matrix) + 1))
        return SparseRows(starts.astype(np.int64), columns.astype(np.int64), matrix[row_of, columns])
    rows = sparse.csr_array(matrix)
    return SparseRows(rows.indptr.astype(np.int64), rows.indices.astype(np.int64), rows.data)


def operator(transition: QueueTransition, forwards: bool) -> Operator:
    """Return the operator that carries probabilities forwards, or else takes the expectation of values."""
    matrices = []
    for kind in AXES:
        matrix = np.where(transition.moves[kind] > _NEGLIGIBLE, transition.moves[kind], 0)
        matrices.append(matrix.T if forwards else matrix)
    emergencies, inpatients, outpatients = matrices
    inpatients = _with_whole_tiles(inpatients, TILE_ROWS)
    outpatients = _with_whole_tiles(outpatients, TILE_COLUMNS)
    transposed = aligned_zeros(outpatients.size).reshape(outpatients.T.shape)
    transposed[:] = outpatients.T
    return Operator(
        emergencies=sparse_rows(emergencies),
        inpatients=inpatients,
        inpatient_spans=_spans(inpatients > 0, TILE_ROWS),
        outpatients=transposed,
        outpatient_spans=_spans(outpatients > 0, TILE_COLUMNS),
    )


def padded_size(shape: tuple[int, int, int]) -> int:
    """Return the length of an array in which tiles can read or write a block of this shape."""
    planes, rows, columns = shape
    return (planes * rows + TILE_ROWS) * (columns + TILE_COLUMNS)


def new_scratch(shape: tuple[int, int, int]) -> Scratch:
    size = padded_size(shape)
    return Scratch(np.zeros(size), aligned_zeros(size), aligned_zeros(size))


def aligned_zeros(size: int) -> Floats:
    """Return zeros that start on a cache line. A vector that straddles two lines takes two loads."""
    space = np.zeros(size + _LINE)
    first = -(space.ctypes.data // space.itemsize) % _LINE
    return space[first : first + size]


def _with_whole_tiles(matrix: Floats, tile: int) -> Floats:
    """Return the matrix with rows of zeros added, up to a multiple of `tile`."""
    padded = np.zeros((len(matrix) + -len(matrix) % tile, matrix.shape[1]))
    padded[: len(matrix)] = matrix
    return padded


def _spans(is_used: Booleans, tile: int) -> Integers:
    """Return, for each `tile` rows, the first column that any of them uses and the column after the last."""
    columns = is_used.shape[1]
    by_tile = is_used.reshape(-1, tile, columns).max(axis=1)
    return np.column_stack([by_tile.argmax(axis=1), columns - by_tile[:, ::-1].argmax(axis=1)])


@subroutine
def mix(
    matrix: SparseRows, row: int, blocks: Floats, stride: int, base: Floats, extra: float, target: Floats
) -> None:
    """Set `target` to `base + extra +` the sum of blocks that a row of the matrix weights.

    Block `i` starts at `blocks[i * stride]`. A pass adds four blocks, since the time goes on memory and not
    on arithmetic. Where fewer are left, it repeats the last with a weight of 0.
    """
    first = matrix.starts[row]
    last = matrix.starts[row + 1] - 1
    if last < first:
        for cell in range(len(target)):
            target[cell] = base[cell] + extra
    for entry in range(first, last + 1, _TERMS):
        block_1 = blocks[matrix.columns[entry] * stride :]
        block_2 = blocks[matrix.columns[min(entry + 1, last)] * stride :]
        block_3 = blocks[matrix.columns[min(entry + 2, last)] * stride :]
        block_4 = blocks[matrix.columns[min(entry + 3, last)] * stride :]
        weight_1 = matrix.weights[entry]
        weight_2 = matrix.weights[entry + 1] if entry + 1 <= last else 0.0
        weight_3 = matrix.weights[entry + 2] if entry + 2 <= last else 0.0
        weight_4 = matrix.weights[entry + 3] if entry + 3 <= last else 0.0
        # One loop for both cases would not be vectorised, since its input could be its output.
        if entry == first:
            for cell in range(len(target)):
                two = weight_1 * block_1[cell] + weight_2 * block_2[cell]
                two_more = weight_3 * block_3[cell] + weight_4 * block_4[cell]
                target[cell] = (base[cell] + extra) + (two + two_more)
        else:
            for cell in range(len(target)):
                two = weight_1 * block_1[cell] + weight_2 * block_2[cell]
                two_more = weight_3 * block_3[cell] + weight_4 * block_4[cell]
                target[cell] += two + two_more


@subroutine
def apply(matrices: Operator, source: Floats, scratch: Scratch, target: Floats) -> None:
    """Set the block `target` to the block `source`, multiplied along each axis.

    `source` must have the `padded_size` of a block, with finite numbers after its end.
    """
    planes = len(matrices.emergencies.starts) - 1
    rows = matrices.inpatients.shape[1]
    columns, padded_columns = matrices.outpatients.shape

    for tile in range(len(matrices.outpatient_spans)):
        column = tile * TILE_COLUMNS
        first = matrices.outpatient_spans[tile, 0]
        terms = matrices.outpatient_spans[tile, 1] - first
        for row in range(0, planes * rows, TILE_ROWS):
            multiply_tile(
                (source, row * columns + first, columns),
                (matrices.outpatients, first * padded_columns + column, padded_columns),
                terms,
                (scratch.after_outpatients, row * padded_columns + column, padded_columns),
            )

    # These rows are not padded, so a tile may run on into the next row or plane. Working from the right and
    # from the top, a later tile always writes over that.
    for plane in range(planes):
        for tile in range(len(matrices.inpatient_spans)):
            row = tile * TILE_ROWS
            first = matrices.inpatient_spans[tile, 0]
            terms = matrices.inpatient_spans[tile, 1] - first
            for column in range(padded_columns - TILE_COLUMNS, -1, -TILE_COLUMNS):
                multiply_tile(
                    (matrices.inpatients, row * rows + first, rows),
                    (
                        scratch.after_outpatients,
                        (plane * rows + first) * padded_columns + column,
                        padded_columns,
                    ),
                    terms,
                    (scratch.after_inpatients, (plane * rows + row) * columns + column, columns),
                )

    cells = rows * columns
    for plane in range(planes):
        sums = target[plane * cells : (plane + 1) * cells]
        mix(matrices.emergencies, plane, scratch.after_inpatients, cells, scratch.zeros, 0.0, sums)
