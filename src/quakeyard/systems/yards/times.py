"""Illustrative times for the parts of a yard, where its owner gives none."""

_DAY, _WEEK = 24.0, 168.0
_TIMES = {
    "transformer": (10 * _DAY, 26 * _WEEK),
    "breaker": (2 * _DAY, 8 * _WEEK),
    "switch": (12.0, 2 * _WEEK),
    "instrument": (8.0, 2 * _WEEK),
    "arrester": (4.0, _WEEK),
}
_OTHER_TIMES = (_DAY, _WEEK)


def usual_times(kind: str, symbol: str) -> tuple[float, float]:
    """A crew's hours to replace a part, and the hours until a new one arrives."""
    return _TIMES.get(kind) or _TIMES.get(symbol, _OTHER_TIMES)
