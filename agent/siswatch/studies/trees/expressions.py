"""A basic event's probability as a formula in time, with the operators of Open-PSA."""

import functools
import graphlib
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from siswatch.model.frozen import frozen
from siswatch.reliability.failure_law import failure_probability

Floats = NDArray[np.float64]


@frozen
class Call:
    operator: str
    arguments: tuple["Expression", ...] = ()


Expression = float | str | Call  # text names a parameter
TIME: Final = Call("system-mission-time")


def _exponential(rate: Any, hours: Any) -> Any:
    return np.where((rate < 0) | (hours < 0), np.nan, failure_probability(rate, hours))


def _repairable(on_demand: Any, rate: Any, repair_rate: Any, hours: Any) -> Any:
    settled = _exponential(rate + repair_rate, hours)
    limit = np.where(rate > 0, rate / (rate + repair_rate), 0.0)
    wrong = (rate < 0) | (repair_rate < 0) | (on_demand < 0) | (on_demand > 1)
    return np.where(wrong, np.nan, limit * settled + on_demand * (1 - settled))


def _weibull(scale: Any, shape: Any, shift: Any, hours: Any) -> Any:
    hazard = (np.maximum(hours - shift, 0.0) / scale) ** shape
    return np.where((scale <= 0) | (shape <= 0), np.nan, -np.expm1(-hazard))


def _periodic_test(rate: Any, interval: Any, first: Any, hours: Any) -> Any:
    """At the instant of a test, the value just before it."""
    since = np.mod(hours - first, interval)
    age = np.where(hours <= first, hours, np.where(since > 0, since, interval))
    return np.where((interval <= 0) | (first < 0), np.nan, _exponential(rate, age))


def _only_if(in_range: Any, value: Any) -> Any:
    return np.where(in_range, value, np.nan)


def _lognormal_mean(first: Any, second: Any, level: Any = None) -> Any:
    """With a level, the arguments are a mean and an error factor; without, those of the logarithm."""
    if level is None:
        return _only_if(second >= 0, np.exp(first + second**2 / 2))
    return _only_if((first > 0) & (second >= 1) & (level > 0) & (level < 1), first)


def _folded(step: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *values: functools.reduce(step, values)


_ANY: Final = range(1, 100_000)
_ARITHMETIC: Final = ("abs", "exp", "log", "log10", "sqrt", "ceil", "floor")
_TRIGONOMETRY: Final = ("sin", "cos", "tan", "sinh", "cosh", "tanh", "asin", "acos", "atan")
# operator: (how many arguments it takes, its value). A random deviate stands for its mean.
OPERATORS: Final[Mapping[str, tuple[range, Callable[..., Any]]]] = {
    "exponential": (range(2, 3), _exponential),
    "GLM": (range(4, 5), _repairable),
    "Weibull": (range(4, 5), _weibull),
    "periodic-test": (range(4, 5), _periodic_test),
    "uniform-deviate": (range(2, 3), lambda low, high: _only_if(low <= high, (low + high) / 2)),
    "normal-deviate": (range(2, 3), lambda mean, sigma: _only_if(sigma >= 0, mean)),
    "lognormal-deviate": (range(2, 4), _lognormal_mean),
    "gamma-deviate": (range(2, 3), lambda k, theta: _only_if((k > 0) & (theta > 0), k * theta)),
    "beta-deviate": (range(2, 3), lambda a, b: _only_if((a > 0) & (b > 0), a / (a + b))),
    "pi": (range(1), lambda: math.pi),
    "ite": (range(3, 4), np.where),
    "mean": (_ANY, lambda *values: sum(values) / len(values)),
    "and": (_ANY, _folded(np.logical_and)),
    "or": (_ANY, _folded(np.logical_or)),
    "add": (_ANY, _folded(np.add)),
    "sub": (_ANY, _folded(np.subtract)),
    "mul": (_ANY, _folded(np.multiply)),
    "div": (_ANY, _folded(np.divide)),
    "min": (_ANY, _folded(np.minimum)),
    "max": (_ANY, _folded(np.maximum)),
    **{name: (range(1, 2), getattr(np, name)) for name in (*_ARITHMETIC, *_TRIGONOMETRY)},
    "neg": (range(1, 2), np.negative),
    "not": (range(1, 2), np.logical_not),
    "pow": (range(2, 3), np.power),
    "mod": (range(2, 3), lambda left, right: np.fmod(np.trunc(left), np.trunc(right))),
    "eq": (range(2, 3), np.equal),
    "df": (range(2, 3), np.not_equal),
    "lt": (range(2, 3), np.less),
    "gt": (range(2, 3), np.greater),
    "leq": (range(2, 3), np.less_equal),
    "geq": (range(2, 3), np.greater_equal),
}


def parts(expression: Expression) -> Iterator[Expression]:
    """The expression and everything inside it. Parameters are not followed."""
    yield expression
    if isinstance(expression, Call):
        for argument in expression.arguments:
            yield from parts(argument)


def parameter_order(parameters: Mapping[str, Expression]) -> list[str]:
    """Each after those that it needs. Raises graphlib.CycleError."""
    needs = {name: [p for p in parts(value) if isinstance(p, str)] for name, value in parameters.items()}
    return list(graphlib.TopologicalSorter(needs).static_order())


class Evaluator:
    """Values at several times at once. One that does not depend on time has no dimension."""

    def __init__(self, parameters: Mapping[str, Expression], hours: Floats) -> None:
        self._hours = hours
        self._known: dict[str, Floats] = {}
        for name in parameter_order(parameters):
            self._known[name] = self.value(parameters[name])

    def value(self, expression: Expression) -> Floats:
        """NaN where an argument is outside its range."""
        if isinstance(expression, str):
            return self._known[expression]
        if not isinstance(expression, Call):
            return np.asarray(expression, dtype=float)
        if expression == TIME:
            return self._hours
        arguments = [self.value(argument) for argument in expression.arguments]
        with np.errstate(all="ignore"):
            return np.asarray(OPERATORS[expression.operator][1](*arguments), dtype=float)
