"""Karp-Rabin fingerprints: a string is a polynomial, evaluated at a random point."""

import os
from itertools import count
from typing import Final

from fslp.errors import Error

# 2**k - 1 is prime for these k. A remainder by such a prime takes only shifts and additions.
_MERSENNE_EXPONENTS = (
    *(521, 607, 1279, 2203, 2281, 3217, 4253, 4423, 9689, 9941, 11213, 19937, 21701, 23209),
    *(44497, 86243, 110503, 132049, 216091, 756839, 859433, 1257787, 1398269, 2976221),
)
_MARGIN_BITS = 256

# The value of the polynomial, and the point to the power of the length.
Fingerprint = tuple[int, int]


class PolynomialHash:
    """The fingerprints of strings of at most `longest` letters. Threads may share it.

    The prime field is 2^256 times larger than `longest`. Two different polynomials of that degree
    agree at fewer than `longest` points, so two different strings get one fingerprint with a
    probability below 2^-255.
    """

    EMPTY: Final = (0, 1)

    def __init__(self, *, longest: int) -> None:
        needed = longest.bit_length() + _MARGIN_BITS
        self._bits = next((bits for bits in _MERSENNE_EXPONENTS if bits > needed), 0)
        if not self._bits:
            raise Error("too long for a fingerprint; compare exactly instead")
        self._prime = (1 << self._bits) - 1
        self._point = int.from_bytes(os.urandom(self._bits // 8 + 1)) & self._prime
        self._letters: dict[str, Fingerprint] = {}
        self._coefficients = count(1)

    def letter(self, letter: str) -> Fingerprint:
        return self._letters.get(letter) or self._letters.setdefault(
            letter, (next(self._coefficients), self._point)
        )

    def concat(self, left: Fingerprint, right: Fingerprint) -> Fingerprint:
        if left is self.EMPTY or right is self.EMPTY:
            return right if left is self.EMPTY else left
        (left_value, left_shift), (right_value, right_shift) = left, right
        value, shift = left_value * right_shift + right_value, left_shift * right_shift
        # 2^bits is 1 in the field, so the high half of a product is added to its low half.
        prime, bits = self._prime, self._bits
        value, shift = (value & prime) + (value >> bits), (shift & prime) + (shift >> bits)
        return value if value < prime else value - prime, shift if shift < prime else shift - prime
