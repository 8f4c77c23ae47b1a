"""The two operations on blocks of queues that take the recursions' time. Blocks are flat here."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from exact_dp.department.offers import Mixtures
from exact_dp.department.queues import AXES, Passage
from radiology_env.support.arrays import Booleans, Floats, Integers
from radiology_env.support.compiling import inline

LANES = 28  # sums that are carried at once: seven AVX registers, enough to hide an addition's latency
_NEGLIGIBLE = 1e-17  # a double cannot tell 1 from 1 less this


class Operator(NamedTuple):
    """A matrix for each axis of a block, and the span of its entries that are not zero."""

    emergencies: Floats  # (planes, planes)
    inpatients: Floats  # (rows, rows)
    inpatient_spans: Integers  # (rows, 2)
    outpatients: Floats  # (width, a multiple of LANES): transposed, since it multiplies from the right
    outpatient_spans: Integers  # (that multiple, 2): for each LANES columns


def operator(passing: Passage, forwards: bool) -> Operator:
    """Forwards it carries probabilities on, and backwards it takes the expectation of values."""
    moves = (np.where(passing.moves[kind] > _NEGLIGIBLE, passing.moves[kind], 0) for kind in AXES)
    emergencies, inpatients, outpatients = (
        np.ascontiguousarray(each.T if forwards else each) for each in moves
    )
    padded = np.pad(outpatients, ((0, -len(outpatients) % LANES), (0, 0)))
    by_lanes = padded.reshape(-1, LANES, len(outpatients)).max(axis=1) > 0
    return Operator(emergencies, inpatients, _spans(inpatients > 0), _aligned(padded.T), _spans(by_lanes))


def _aligned(matrix: Floats) -> Floats:
    """A copy that starts on a cache line, so that no vector of it straddles two."""
    space = np.empty(matrix.size + 8)
    copy = space[-space.ctypes.data // 8 % 8 :][: matrix.size].reshape(matrix.shape)
    copy[:] = matrix
    return copy


def _spans(used: Booleans) -> Integers:
    return np.column_stack([used.argmax(axis=1), used.shape[1] - used[:, ::-1].argmax(axis=1)])


@intrinsic
def _weighted_rows(
    typing_context: object,
    target: object,
    at: object,
    weights: object,
    first: object,
    source: object,
    start: object,
    stride: object,
    count: object,
) -> tuple[object, Callable[..., object]]:
    """`target[at + j] = sum(weights[first + k] * source[start + k * stride + j] for k < count)`, j < LANES.

    Indices are flat. LLVM does not keep such sums in registers unaided. With them, `apply` is
    several times as fast as with BLAS, whose set-up dwarfs matrices this small.
    """

    def generate(
        context: Any, builder: ir.IRBuilder, signature: Any, arguments: Sequence[ir.Value]
    ) -> ir.Value:
        vector, index = ir.VectorType(ir.DoubleType(), 4), ir.IntType(32)
        target, weights, source = (
            builder.gep(
                context.make_array(signature.args[each])(context, builder, arguments[each]).data,
                [arguments[each + 1]],
            )
            for each in (0, 2, 4)
        )

        def vector_at(start: ir.Value, part: int) -> ir.Value:
            return builder.bitcast(builder.gep(start, [index(4 * part)]), vector.as_pointer())

        totals = [cgutils.alloca_once_value(builder, vector(None)) for _ in range(LANES // 4)]
        with cgutils.for_range(builder, arguments[7]) as loop:
            weight = builder.insert_element(
                vector(None), builder.load(builder.gep(weights, [loop.index])), index(0)
            )
            weight = builder.shuffle_vector(weight, weight, ir.VectorType(index, 4)(None))
            row = builder.gep(source, [builder.mul(loop.index, arguments[6])])
            for part, total in enumerate(totals):
                term = builder.fmul(weight, builder.load(vector_at(row, part), align=8), flags=["contract"])
                builder.store(builder.fadd(builder.load(total), term, flags=["contract"]), total)
        for part, total in enumerate(totals):
            builder.store(builder.load(total), vector_at(target, part), align=8)
        return context.get_dummy_value()

    return types.none(target, types.intp, weights, types.intp, source, *[types.intp] * 3), generate


@inline
def new_spare(cells: int) -> Floats:
    """For `apply`, whose sums run past the end of a row into the next, which is written after it."""
    return np.zeros((2, cells + LANES))


@inline
def apply(matrices: Operator, source: Floats, spare: Floats, target: Floats) -> None:
    planes, rows, (width, padded) = (
        len(matrices.emergencies),
        len(matrices.inpatients),
        matrices.outpatients.shape,
    )
    plane, once, twice = rows * width, spare[0], spare[1]
    for row in range(0, planes * plane, width):
        for part in range(padded // LANES):
            first, stop, lane = (
                matrices.outpatient_spans[part, 0],
                matrices.outpatient_spans[part, 1],
                part * LANES,
            )
            _weighted_rows(
                once,
                row + lane,
                source,
                row + first,
                matrices.outpatients,
                first * padded + lane,
                padded,
                stop - first,
            )
    for start in range(0, planes * plane, plane):
        for row in range(rows):
            first, stop = matrices.inpatient_spans[row, 0], matrices.inpatient_spans[row, 1]
            for lane in range(start, start + width, LANES):
                _weighted_rows(
                    twice,
                    lane + row * width,
                    matrices.inpatients,
                    row * rows + first,
                    once,
                    lane + first * width,
                    width,
                    stop - first,
                )
    for after in range(planes):
        sums = target[after * plane : (after + 1) * plane]
        sums.fill(0.0)
        for before in range(planes):
            weight, terms = matrices.emergencies[after, before], twice[before * plane :]
            for cell in range(plane if weight else 0):
                sums[cell] += weight * terms[cell]


@inline
def mix(mixtures: Mixtures, row: int, blocks: Floats, base: Floats, extra: float, target: Floats) -> None:
    """`target = base + extra +` a row's weighted sum of `blocks`, four of them in a pass."""
    stop = mixtures.starts[row + 1]
    if stop == mixtures.starts[row]:
        target[:] = base + extra
    for entry in range(mixtures.starts[row], stop, 4):
        a, b, c, d = entry, min(entry + 1, stop - 1), min(entry + 2, stop - 1), min(entry + 3, stop - 1)
        one, two = blocks[mixtures.columns[a]], blocks[mixtures.columns[b]]
        three, four = blocks[mixtures.columns[c]], blocks[mixtures.columns[d]]
        first, second = mixtures.weights[a], mixtures.weights[b] * (b > a)
        third, fourth = mixtures.weights[c] * (c > b), mixtures.weights[d] * (d > c)
        if entry > mixtures.starts[row]:
            for cell in range(len(target)):
                target[cell] += (first * one[cell] + second * two[cell]) + (
                    third * three[cell] + fourth * four[cell]
                )
        elif b == d:
            for cell in range(len(target)):
                target[cell] = (base[cell] + extra) + (first * one[cell] + second * two[cell])
        else:
            for cell in range(len(target)):
                target[cell] = (
                    (base[cell] + extra)
                    + (first * one[cell] + second * two[cell])
                    + (third * three[cell] + fourth * four[cell])
                )
