"""Numbers as a reader wants them."""

import math
from typing import Any

NOTHING = "–"


def number(value: float | None, digits: int = 3) -> str:
    """
    >>> number(1234567.0), number(0.012345), number(2.5e-7), number(None)
    ('1,230,000', '0.0123', '2.5e-7', '–')
    """
    if value is None:
        return NOTHING
    if value == 0:
        return "0"
    if not 1e-3 <= abs(value) < 1e13:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        return f"{float(mantissa):g}e{int(exponent)}"
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    return f"{round(value, decimals):,.{max(decimals, 0)}f}"


def percent(value: float | None) -> str:
    """Never rounds a possibility to 0% or 100%.

    >>> percent(0.02688), percent(0.5), percent(0.9996), percent(3e-7)
    ('2.7%', '50%', '>99%', '<0.001%')
    """
    if value is None:
        return NOTHING
    if 0 < value < 1e-5 or 0.995 <= value < 1:
        return "<0.001%" if value < 0.5 else ">99%"
    return f"{float(f'{100 * value:.2g}' if value < 1 else f'{100 * value:.3g}'):g}%"


def whole(value: float | None) -> str:
    return NOTHING if value is None else f"{value:,.0f}"


def exact(value: float | None) -> str:
    return NOTHING if value is None else f"{value:g}"


def text(value: Any) -> str:
    return "" if value is None else str(value)


def money(value: float | None, currency: str, digits: int = 3) -> str:
    amount = (
        f"{value:,.0f}" if value is not None and (digits > 6 or value % 1 == 0) else number(value, digits)
    )
    return f"{amount} {currency}" if currency[-1:].isalpha() else f"{currency}{amount}"


def hours(value: float) -> str:
    return f"{value:g} hours" if value <= 96 else f"{value / 24:.3g} days"


def joined(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
