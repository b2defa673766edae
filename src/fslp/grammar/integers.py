"""Integers of any length as text. `str` and `int` refuse more than 4,300 digits."""

_SHORT_BITS = 2000  # within the lowest limit that the interpreter can be given, 640 digits
_SHORT_DIGITS = 600


def digits(number: int) -> str:
    """All the decimal digits of `number`."""
    if number.bit_length() <= _SHORT_BITS:
        return str(number)
    import decimal

    exact = decimal.Context(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX)

    def convert(part: int) -> decimal.Decimal:
        # Halving lets the fast multiplication of `decimal` replace a quadratic conversion.
        if part.bit_length() <= _SHORT_BITS:
            return decimal.Decimal(part)
        half = part.bit_length() // 2
        high, low = convert(part >> half), convert(part & ((1 << half) - 1))
        return exact.fma(high, exact.power(2, half), low)

    return f"{convert(number):f}"


def from_digits(text: str) -> int:
    """The number that a string of decimal digits spells."""
    if len(text) <= _SHORT_DIGITS:
        return int(text)
    half = len(text) // 2
    scale: int = 10**half
    return from_digits(text[:-half]) * scale + from_digits(text[-half:])


def from_signed(text: str) -> int:
    """The same after a sign. No digits spell 0, as in an exponent that is left out."""
    magnitude = from_digits(text.lstrip("+-") or "0")
    return -magnitude if text.startswith("-") else magnitude


def brief(number: int) -> str:
    """A count for a message: exact up to 40 digits, then like `about 1.07e301`."""
    text = digits(number)
    return text if len(text) <= 40 else f"about {text[0]}.{text[1:3]}e{len(text) - 1}"
