"""A random stream for each slot of a vector environment, advanced in compiled code.

Each is NumPy's PCG64, bit for bit, so a slot lives the same days as a single environment with
its seed. Calling thousands of `Generator` objects from Python would cost more than the steps.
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
Streams = NDArray[np.uint64]

_MULTIPLIER_HIGH, _MULTIPLIER_LOW = map(np.uint64, divmod(0x2360ED051FC65DA44385DF649FCCF645, 2**64))


def first_slot_seed(run: int) -> int:
    """Slot i is seeded `seed + i`, so runs whose seeds are neighbours share days. From these, none do."""
    return (int(run) + 1) * 2**32


def seed_streams(seeds: Sequence[int | None]) -> Streams:
    """Shape (4, n): the high and low halves of each stream's state and increment."""
    states = [seeding.np_random(seed)[0].bit_generator.state["state"] for seed in seeds]
    halves = [(*divmod(state["state"], 2**64), *divmod(state["inc"], 2**64)) for state in states]
    return np.ascontiguousarray(np.array(halves, np.uint64).reshape(-1, 4).T)


@intrinsic
def _high_product(
    typing_context: object, left: object, right: object
) -> tuple[object, Callable[..., object]]:
    def generate(
        context: object, builder: ir.IRBuilder, signature: object, arguments: Sequence[ir.Value]
    ) -> ir.Value:
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(argument, wide) for argument in arguments))
        return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))

    return types.uint64(types.uint64, types.uint64), generate


@inline
def _advance(
    high: np.uint64, low: np.uint64, increment_high: np.uint64, increment_low: np.uint64
) -> tuple[np.uint64, np.uint64, float]:
    high = high * _MULTIPLIER_LOW + low * _MULTIPLIER_HIGH + _high_product(low, _MULTIPLIER_LOW)
    low = low * _MULTIPLIER_LOW + increment_low
    high += increment_high + np.uint64(low < increment_low)
    folded, turn = high ^ low, high >> np.uint64(58)
    bits = (folded >> turn) | (folded << (-turn & np.uint64(63)))
    return high, low, np.int64(bits >> np.uint64(11)) * 2.0**-53


@inline
def next_uniform(streams: Streams, slot: int) -> float:
    streams[0, slot], streams[1, slot], draw = _advance(
        streams[0, slot], streams[1, slot], streams[2, slot], streams[3, slot]
    )
    return draw


@kernel
def draw_uniform(streams: Streams, draws: Floats) -> None:
    """Fill `draws` (count, n): column i is what slot i's `Generator.random(count)` would give."""
    highs, lows, increment_highs, increment_lows = streams[0], streams[1], streams[2], streams[3]
    for row in range(len(draws)):
        draw = draws[row]
        for slot in range(len(draw)):
            highs[slot], lows[slot], draw[slot] = _advance(
                highs[slot], lows[slot], increment_highs[slot], increment_lows[slot]
            )
