"""One tile of a matrix product, with its sums kept in the processor's vector registers.

LLVM does not keep such sums in registers unaided, so the loop is written here in its intermediate
representation. The solver's matrices are so small that this is several times as fast as BLAS, whose set-up
takes longer than their product.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

_LANES = 4  # the doubles in an AVX register
# A tile's sums fill eight registers, which is enough to hide the latency of a multiply-add.
TILE_ROWS = 4
TILE_COLUMNS = 2 * _LANES

_VECTOR = ir.VectorType(ir.DoubleType(), _LANES)
_INDEX = ir.IntType(64)
_LANE_INDEX = ir.IntType(32)


class _Matrix(NamedTuple):
    """A matrix within an array, while code is generated."""

    builder: ir.IRBuilder
    corner: ir.Value  # the address of its first entry
    stride: ir.Value  # the distance between its rows

    def address(self, row: ir.Value, column: ir.Value) -> ir.Value:
        offset = self.builder.add(self.builder.mul(row, self.stride), column)
        return self.builder.gep(self.corner, [offset])

    def vector_address(self, row: ir.Value, column: int) -> ir.Value:
        return self.builder.bitcast(self.address(row, _INDEX(column)), _VECTOR.as_pointer())


@intrinsic
def multiply_tile(
    typing_context: object, left: object, right: object, terms: object, target: object
) -> tuple[object, Callable[..., object]]:
    """Set `target[i, j] = sum(left[i, k] * right[k, j] for k in range(terms))` for one tile.

    Each matrix is a tuple of a contiguous array, the flat index of its first entry, and the distance between
    its rows. `terms` is at least 1. No index is checked.
    """

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, values: Sequence[ir.Value]) -> ir.Value:
        def matrix(argument: int) -> _Matrix:
            array, first, stride = (builder.extract_value(values[argument], part) for part in range(3))
            data = context.make_array(signature.args[argument][0])(context, builder, array).data
            return _Matrix(builder, builder.gep(data, [first]), stride)

        sums = _emit_sums(builder, matrix(0), matrix(1), terms=values[2])
        product = matrix(3)
        for (row, column), total in sums.items():
            builder.store(total, product.vector_address(_INDEX(row), column), align=8)
        return context.get_dummy_value()

    return types.none(left, right, types.int64, target), generate


def _emit_sums(
    builder: ir.IRBuilder, left: _Matrix, right: _Matrix, terms: ir.Value
) -> dict[tuple[int, int], ir.Value]:
    """Emit the loop over the terms. Return the vectors of sums, by their row and first column."""
    columns = range(0, TILE_COLUMNS, _LANES)
    before = builder.block
    loop = builder.append_basic_block("loop")
    after = builder.append_basic_block("after")
    builder.branch(loop)

    builder.position_at_end(loop)
    term = builder.phi(_INDEX)
    sums_so_far = {(row, column): builder.phi(_VECTOR) for row in range(TILE_ROWS) for column in columns}
    right_vectors = {column: builder.load(right.vector_address(term, column), align=8) for column in columns}
    sums = {}
    for row in range(TILE_ROWS):
        weight = _broadcast(builder, builder.load(left.address(_INDEX(row), term)))
        for column in columns:
            # "contract" lets the two become one fused multiply-add.
            product = builder.fmul(weight, right_vectors[column], flags=["contract"])
            sums[row, column] = builder.fadd(sums_so_far[row, column], product, flags=["contract"])
    next_term = builder.add(term, _INDEX(1))
    builder.cbranch(builder.icmp_signed("<", next_term, terms), loop, after)

    term.add_incoming(_INDEX(0), before)
    term.add_incoming(next_term, loop)
    for place, so_far in sums_so_far.items():
        so_far.add_incoming(_VECTOR(None), before)  # zeros
        so_far.add_incoming(sums[place], loop)
    builder.position_at_end(after)
    return sums


def _broadcast(builder: ir.IRBuilder, number: ir.Value) -> ir.Value:
    """Emit a vector that has the number in every lane."""
    in_first_lane = builder.insert_element(_VECTOR(None), number, _LANE_INDEX(0))
    all_from_first_lane = ir.VectorType(_LANE_INDEX, _LANES)(None)
    return builder.shuffle_vector(in_first_lane, in_first_lane, all_from_first_lane)
