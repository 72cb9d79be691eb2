"""What compiled functions may call beyond numba's subset of Python. Importing this does not load numba."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np

from engine.native.struct import Floats, Int32s, Ints, Reals

F = TypeVar("F", bound=Callable[..., Any])
A = TypeVar("A", bound=np.ndarray)
# Four float64 in one register, with +, - and *. The loops that LLVM vectorises by itself take long to get going.
Four: TypeAlias = Floats


def compiled(function: F) -> F:
    """Mark a function, or a method of a `Struct`, as part of the compiled loop."""
    function.is_compiled = True  # type: ignore[attr-defined]
    return function


def call(address: int, *arguments: object) -> float:
    """Call the kernel at an address. Every kernel returns a float64."""
    raise TypeError("only compiled code can call an address")


def is_checked(record: object) -> bool:
    """Whether this record was handed to a user's code. The answer is a constant, so the other branch is dropped."""
    return True


def offset(array: A, count: int) -> A:
    """The array from its element `count` on."""
    return cast(A, array.reshape(-1)[count:])


def least(*numbers: float) -> float:
    """It stands in for `min` in the engine's functions."""
    return min(numbers)


def greatest(*numbers: float) -> float:
    """The same for `max`."""
    return max(numbers)


def lowest_bit(word: int) -> int:
    """The position of the lowest set bit."""
    return (word & -word).bit_length() - 1


@compiled
def without_lowest_bit(word: int) -> int:
    return word & (word - 1)


@compiled
def round_up(number: int, power_of_two: int) -> int:
    """The first multiple of `power_of_two` from `number` on."""
    return (number + power_of_two - 1) & -power_of_two


def keep_apart() -> None:
    """Never inline the function that calls this: inside a large one, a hot loop runs out of registers."""


def count_bits(word: int) -> int:
    return word.bit_count()


@compiled
def bit_at(words: Ints, index: int) -> int:
    """One of the bits that are packed 64 to a word."""
    return (words[index >> 6] >> (index & 63)) & 1


def prefetch(array: np.ndarray, index: int) -> None:
    """Start fetching an element into the cache, without waiting for it."""


def copy_eight(target: np.ndarray, source: np.ndarray, plus: int) -> None:
    """Copy eight whole numbers in vector instructions, adding `plus` to each."""
    target[:8] = source[:8] + plus


def four_of(number: float) -> Four:
    return np.full(4, number)


def read_four(array: Reals, index: int) -> Four:
    """The elements from an index on. An array from `aligned` has room for its length rounded up to a multiple of 4."""
    return array[index : index + 4].astype(float)


def pick_four(array: Reals, indices: Int32s) -> Four:
    """The elements at the first four indices."""
    return array[indices[:4]].astype(float)


def write_four(array: Reals, index: int, four: Four) -> None:
    array[index : index + 4] = four


def bits_above(four: Four, level: float) -> int:
    """A bit for each number that is above a level. The first number has the lowest."""
    return int(np.packbits(four > level, bitorder="little")[0])


def fading_sums(upward: Reals, downward: Reals, values: Reals, count: int, ratio: float) -> None:
    """upward[k] = values[k] + ratio * upward[k - 1], and downward[k] = values[k] + ratio * downward[k + 1].

    Each starts from 0. The arrays must have room for `count` rounded up to a multiple of four.
    """
    raise TypeError("only compiled code has vector sums")


def combine(target: Reals, count: int, factors: tuple[float, ...], arrays: tuple[Reals, ...]) -> None:
    """target[k] becomes the sum of each factor times element k of its array, for each k below `count`."""
    raise TypeError("only compiled code has vector sums")


@compiled
def read_eight(array: np.ndarray) -> tuple[int, ...]:
    """Read eight elements at once, before the caller stores anything.

    Many virtual machines turn speculative store bypass off. A load then waits until the addresses of all earlier stores
    are known, so mixing loads with stores is slow.
    """
    return array[0], array[1], array[2], array[3], array[4], array[5], array[6], array[7]


def atomic_read(array: Ints, index: int) -> int:
    """An element that other threads change."""
    raise TypeError("only compiled code has atomic operations")


def atomic_add(array: Ints, index: int, amount: int) -> int:
    """Add to an element that other threads use, and return its new value."""
    raise TypeError("only compiled code has atomic operations")


@compiled
def _mix(z: np.uint64) -> np.uint64:
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@compiled
def random_bits(key: int, row: int, column: int) -> int:
    """62 random bits that depend on the arguments alone (SplitMix64), so there is no state to lose."""
    golden = np.uint64(0x9E3779B97F4A7C15)
    z = _mix(_mix(np.uint64(key) + golden * np.uint64(row)) + golden * np.uint64(column + 1))
    return np.int64(z >> np.uint64(2))  # type: ignore[return-value]


@compiled
def gaussian(key: int, row: int, column: int) -> float:
    """A standard normal number that depends on the arguments alone (Box-Muller)."""
    bits = random_bits(key, row, column)
    for_radius = bits >> 26  # 36 of the bits
    for_angle = bits % 2**26
    radius = math.sqrt(-2.0 * math.log((for_radius + 0.5) / 2.0**36))
    return radius * math.cos(math.tau * for_angle / 2.0**26)
