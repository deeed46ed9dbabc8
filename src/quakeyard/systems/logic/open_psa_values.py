"""The expressions of the Open-PSA format, and its models of common-cause failure. Time is in hours."""

import math
import operator
from collections.abc import Callable
from functools import reduce

import numpy as np

from quakeyard.files.errors import InputError, located, require_positive, require_range, unknown
from quakeyard.files.markup import Element

NOTES = ("label", "attributes")
COMMON_CAUSE_MODELS = ("beta-factor", "MGL", "alpha-factor", "phi-factor")


def unsupported(element: Element) -> InputError:
    return InputError(f"{element.place}: the Open-PSA construct <{element.tag}> is not supported.")


def contents(element: Element) -> list[Element]:
    return [child for child in element.children if child.tag not in NOTES]


def content(definition: Element) -> Element:
    if len(found := contents(definition)) != 1:
        name = definition.attributes.get("name", definition.tag)
        raise InputError(f'{definition.place}: "{name}" needs one formula or probability, not {len(found)}.')
    return found[0]


def truth(element: Element) -> float:
    if (value := element.attribute("value").strip()) not in ("true", "false", "1", "0"):
        raise InputError(f"{element.place}: a constant is true or false.")
    return float(value in ("true", "1"))


def _exponential(rate: float, time: float) -> float:
    require_range("a rate or a time", min(rate, time), 0)
    return -math.expm1(-rate * time)


def _repaired(on_demand: float, rate: float, repair: float, time: float) -> float:
    share = _exponential(rate + repair, time)
    return on_demand * (1 - share) + share * rate / (rate + repair)


def _weibull(scale: float, shape: float, shift: float, time: float) -> float:
    require_positive("a scale or a shape", min(scale, shape))
    return -math.expm1(-((max(time - shift, 0) / scale) ** shape))


def _periodic_test(*values: float) -> float:
    require_range("a rate, a time or a probability", min(values), 0)
    if len(values) == 4:  # tests and repairs take no time
        rate, period, first, time = values
        return _exponential(rate, time if time <= first else (time - first) % period or period)
    if len(values) == 5:  # tests take no time
        rate, repair, period, first, time = values
        return _tested(rate, rate, repair, period, first, 0, 0, True, 1, 0, time)
    return _tested(*values)


def _tested(*values: float) -> float:
    """A Markov chain over working, failed unseen, and under repair."""
    from scipy.linalg import expm

    rate, in_test, repair, period, first, by_test, length, is_available, found, by_repair, time = values
    require_range("the length of a test", length, 0, period)
    flows = np.array([[-rate, rate, 0], [0, 0, 0], [repair * (1 - by_repair), repair * by_repair, -repair]])

    def test(hours: float) -> np.ndarray:
        passes = (1 - by_test) * math.exp(-in_test * hours)
        failed = np.array([0, 1 - found, found])
        return np.array([np.array([passes, 0, 0]) + (1 - passes) * failed, failed, expm(flows * hours)[2]])

    state = expm(flows * min(time, first))[0]
    if time <= first:
        return float(state[1])
    cycles, since = divmod(time - first, period)
    state = state @ np.linalg.matrix_power(test(length) @ expm(flows * (period - length)), int(cycles))
    if since > length:
        return float((state @ test(length) @ expm(flows * (since - length)))[1:].sum())
    step = test(since)
    return float((state @ step)[1:].sum() + (not is_available) * state[0] * step[0, 0])


def _folded(step: Callable[[float, float], float]) -> Callable[..., float]:
    return lambda first, *others: reduce(step, others, first)


_MATHS = "acos asin atan cos sin tan cosh sinh tanh exp log log10 pow sqrt ceil floor"
_FUNCTIONS: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in _MATHS.split()},
    **{name: _folded(getattr(operator, name)) for name in ("add", "sub", "mul")},
    **{name: getattr(operator, name) for name in ("neg", "abs", "eq", "lt", "gt")},
    **{"div": _folded(operator.truediv), "min": _folded(min), "max": _folded(max), "not": operator.not_},
    **{"df": operator.ne, "leq": operator.le, "geq": operator.ge},
    "pi": lambda: math.pi,
    "mod": lambda first, second: math.fmod(int(first), int(second)),
    "mean": lambda *values: sum(values) / len(values),
    "and": lambda *values: all(values),
    "or": lambda *values: any(values),
    "ite": lambda condition, then, otherwise: then if condition else otherwise,
    **{"exponential": _exponential, "GLM": _repaired, "Weibull": _weibull, "periodic-test": _periodic_test},
    # An uncertain value counts by its mean.
    "uniform-deviate": lambda low, high: (low + high) / 2,
    "normal-deviate": lambda mean, _: mean,
    "lognormal-deviate": lambda first, second, level=None: (
        first if level else math.exp(first + second**2 / 2)
    ),
    "gamma-deviate": operator.mul,
    "beta-deviate": lambda alpha, beta: alpha / (alpha + beta),
}


def evaluate(element: Element, parameter: Callable[[Element], float], time: float) -> float:
    """`parameter` gives the value that a reference to one has."""

    def value(part: Element) -> float:
        return evaluate(part, parameter, time)

    match element.tag:
        case "float" | "int":
            return element.number("value")
        case "constant" | "bool":
            return truth(element)
        case "parameter":
            return parameter(element)
        case "system-mission-time":
            return time
    parts = contents(element)
    try:
        if element.tag == "switch":
            cases = (contents(case) for case in parts[:-1])
            return value(next((then for condition, then in cases if value(condition)), parts[-1]))
        if element.tag == "histogram":
            tops, weights = np.array([[value(each) for each in contents(part)] for part in parts[1:]]).T
            return float(np.average((tops + np.append(value(parts[0]), tops[:-1])) / 2, weights=weights))
        if element.tag not in _FUNCTIONS:
            raise unsupported(element)
        values = [value(part) for part in parts]
        with located(element.place):
            return float(_FUNCTIONS[element.tag](*values))
    except InputError:
        raise
    except (TypeError, ValueError, ArithmeticError, IndexError) as error:
        raise InputError(
            f"{element.place}: <{element.tag}> cannot work with its {len(parts)} values."
        ) from error


def common_cause_shares(model: str, size: int, factors: dict[int, float]) -> dict[int, float]:
    """By how many members fail together: the share of a member's probability that each such set has."""
    if model not in COMMON_CAUSE_MODELS:
        raise unknown("common-cause model", model, COMMON_CAUSE_MODELS)
    for factor in factors.values():
        require_range("a factor", factor, 0, 1)
    lowest = {"beta-factor": size, "MGL": 2}.get(model, 1)
    if (
        size < 2
        or sorted(factors) != list(range(lowest, lowest + len(factors)))
        or not 0 < max(factors, default=0) <= size
    ):
        raise InputError(f"a group of {size} cannot have factors at the levels {sorted(factors)}.")
    if model == "beta-factor":
        return {1: 1 - factors[size], size: factors[size]}
    if model == "phi-factor":
        require_range("the sum of the factors", sum(factors.values()), 1 - 1e-4, 1 + 1e-4)
        return factors
    if model == "alpha-factor":
        require_positive("the sum of the factors", total := sum(k * factor for k, factor in factors.items()))
        shares = {k: k * factor / total for k, factor in factors.items()}
    else:
        shares = {
            k: math.prod(factors[level] for level in range(2, k + 1)) * (1 - factors.get(k + 1, 0))
            for k in range(1, max(factors) + 1)
        }
    return {k: share / math.comb(size - 1, k - 1) for k, share in shares.items()}
