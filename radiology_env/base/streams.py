"""A random stream for each slot of a vector environment, advanced in compiled code.

Each is NumPy's PCG64, bit for bit, so a slot lives the same days as a single environment with
its seed. Calling thousands of `Generator` objects from Python would cost more than the steps.

PCG64 has a 128-bit state and increment. Numba has no such integers, so each is held in two halves.
"""

from collections.abc import Callable, Sequence

import numpy as np
from gymnasium.utils import seeding
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from radiology_env.support.arrays import Floats
from radiology_env.support.compiling import Compiler, inline

kernel = Compiler()
Streams = NDArray[np.uint64]  # (4, n): the high and low halves of each state, then of each increment

_MULTIPLIER_HIGH = np.uint64(0x2360ED051FC65DA4)
_MULTIPLIER_LOW = np.uint64(0x4385DF649FCCF645)


def first_slot_seed(run: int) -> int:
    """Return a seed for a vector environment whose days no run with another number shares.

    Slot i is seeded `seed + i`, so runs that used neighbouring numbers as seeds would share days.
    """
    return (int(run) + 1) * 2**32


def seed_streams(seeds: Sequence[int | None]) -> Streams:
    """Return the streams that Gymnasium would make from these seeds. None gives an unpredictable one."""
    columns = []
    for seed in seeds:
        rng, _ = seeding.np_random(seed)
        pcg = rng.bit_generator.state["state"]
        state_high, state_low = divmod(pcg["state"], 2**64)
        increment_high, increment_low = divmod(pcg["inc"], 2**64)
        columns.append((state_high, state_low, increment_high, increment_low))
    return np.ascontiguousarray(np.array(columns, np.uint64).reshape(-1, 4).T)


@intrinsic
def _high_product(
    typing_context: object, left: object, right: object
) -> tuple[object, Callable[..., object]]:
    """Give kernels the high 64 bits of the 128-bit product of two unsigned integers."""

    def generate(
        context: object, builder: ir.IRBuilder, signature: object, arguments: Sequence[ir.Value]
    ) -> ir.Value:
        wide = ir.IntType(128)
        wide_left = builder.zext(arguments[0], wide)
        wide_right = builder.zext(arguments[1], wide)
        product = builder.mul(wide_left, wide_right)
        high_half = builder.lshr(product, wide(64))
        return builder.trunc(high_half, ir.IntType(64))

    return types.uint64(types.uint64, types.uint64), generate


@inline
def _advance(
    high: np.uint64, low: np.uint64, increment_high: np.uint64, increment_low: np.uint64
) -> tuple[np.uint64, np.uint64, float]:
    """Return the halves of a stream's next state, and the uniform draw that it gives."""
    # state = state * multiplier + increment, modulo 2**128
    high = high * _MULTIPLIER_LOW + low * _MULTIPLIER_HIGH + _high_product(low, _MULTIPLIER_LOW)
    low = low * _MULTIPLIER_LOW + increment_low
    carry = np.uint64(low < increment_low)
    high += increment_high + carry

    # The output is the XOR of the halves, rotated right by the state's top 6 bits.
    folded = high ^ low
    rotation = high >> np.uint64(58)
    bits = (folded >> rotation) | (folded << (-rotation & np.uint64(63)))
    mantissa = np.int64(bits >> np.uint64(11))  # the 53 bits that a double holds
    return high, low, mantissa * 2.0**-53


@inline
def next_uniform(streams: Streams, slot: int) -> float:
    """Advance one slot's stream, and return its draw from [0, 1)."""
    high, low, draw = _advance(streams[0, slot], streams[1, slot], streams[2, slot], streams[3, slot])
    streams[0, slot] = high
    streams[1, slot] = low
    return draw


@kernel
def draw_uniform(streams: Streams, draws: Floats) -> None:
    """Fill `draws` (count, n): column i is what slot i's `Generator.random(count)` would give."""
    highs = streams[0]
    lows = streams[1]
    increment_highs = streams[2]
    increment_lows = streams[3]
    for row in range(len(draws)):
        row_draws = draws[row]
        for slot in range(len(row_draws)):
            high, low, draw = _advance(highs[slot], lows[slot], increment_highs[slot], increment_lows[slot])
            highs[slot] = high
            lows[slot] = low
            row_draws[slot] = draw
