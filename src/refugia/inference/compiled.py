"""A model turned into fast numerical functions of one vector of working values."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import casadi
import numpy as np
from numpy.typing import ArrayLike

from refugia.inference.correlated import decorrelate
from refugia.inference.model import Derived, Model, Parameter, label_texts
from refugia.inference.priors import Array, Shape

# How far inside a bound the search stays, as a share of the parameter's scale. Models are often
# undefined on the bound itself.
_INSET = 1e-9


def make_function(argument: Any, results: Sequence[Any], *, hot: bool = False) -> Any:
    """Build a function. Merging repeated terms repays its cost only in the sampler's hot loop."""
    dense = [casadi.densify(result) for result in results]
    return casadi.Function("model", [argument], dense, {"cse": hot})


def traced(step: Callable[..., Any]) -> Callable[..., Any]:
    """Return `step`, of scalars to one or a tuple of them, as a function that is written only once.

    Python spends far longer on each symbolic operation than CasADi does. So `step` is run once, and
    CasADi copies it for each call. Terms that depend on no argument are shared between the calls.
    """
    symbols = [casadi.SX.sym(name) for name in inspect.signature(step).parameters]
    found = step(*symbols)
    results = [casadi.SX(each) for each in (found if isinstance(found, tuple) else [found])]
    function = casadi.Function("step", symbols, results, {"allow_free": True})

    def copy(*arguments: Any) -> Any:
        copies = function.call([x if isinstance(x, casadi.SX) else casadi.SX(x) for x in arguments])
        return tuple(copies) if isinstance(found, tuple) else copies[0]

    return copy


class Buffered:
    """A CasADi function called through fixed arrays, many times faster than an ordinary call.

    Calls overwrite `results`, so each thread needs its own instance.
    """

    def __init__(self, function: Any) -> None:
        self._buffer, self.run = function.buffer()
        self.argument = np.zeros(function.nnz_in(0))
        self.results = [np.zeros(function.nnz_out(i)) for i in range(function.n_out())]
        self._buffer.set_arg(0, self.argument.data)
        for position, result in enumerate(self.results):
            self._buffer.set_res(position, result.data)

    def __call__(self, argument: Array) -> list[Array]:
        self.argument[:] = argument
        self.run()
        return [result.copy() for result in self.results]

    def each(self, arguments: Array) -> list[Array]:
        """Return each result with a row for each row of `arguments`."""
        stacks = [np.empty((len(arguments), result.size)) for result in self.results]
        pairs = list(zip(stacks, self.results, strict=True))
        for row, argument in enumerate(arguments):
            self.argument[:] = argument
            self.run()
            for stack, result in pairs:
                stack[row] = result
        return stacks


class Jacobian:
    """A column's value and exact Jacobian, by forward differentiation a few columns at a time.

    Building the whole symbolic Jacobian takes far longer than all the evaluations of one fit.
    Each entry in `alone` must move its own row only. One pass then serves them all.
    """

    def __init__(self, column: Any, symbol: Any, alone: Sequence[int] = ()) -> None:
        size, self._alone = symbol.numel(), list(alone)
        self._others = sorted(set(range(size)) - set(alone))
        count = len(self._others) + bool(self._alone)
        # A wider pass takes longer to build, which only many columns repay.
        width = min(1 + count // 24, 4)
        directions = casadi.SX.sym("directions", size, width)
        slopes = casadi.jtimes(column, symbol, directions) if size else casadi.SX(0, 0)
        argument = casadi.vertcat(symbol, casadi.vec(directions))
        self._function = Buffered(make_function(argument, [column, slopes]))
        passes = max(math.ceil(count / width), 1)
        seeds = np.zeros((passes * width, size))
        seeds[range(len(self._others)), self._others] = seeds[count - 1, self._alone] = 1
        self._seeds = seeds.reshape(passes, width * size)

    def value(self, point: Array) -> Array:
        """Return the column alone."""
        return self._function(np.concatenate([point, self._seeds[0]]))[0]

    def __call__(self, point: Array) -> tuple[Array, Array]:
        function, others, alone = self._function, self._others, self._alone
        value, slopes = function.results
        function.argument[: point.size] = point
        directions = function.argument[point.size :]
        blocks = np.empty((len(self._seeds), slopes.size))
        for row, seed in enumerate(self._seeds):
            directions[:] = seed
            function.run()
            blocks[row] = slopes
        found, jacobian = blocks.reshape(-1, max(value.size, 1)), np.zeros((point.size, value.size))
        if jacobian.size:
            jacobian[others] = found[: len(others)]
        if alone:
            jacobian[alone, alone] = found[len(others), alone]
        return value.copy(), jacobian.T


@dataclass(frozen=True)
class Element:
    """One number among the parameters and derived quantities, with its range."""

    quantity: str
    label: str
    lower: float
    upper: float

    def __str__(self) -> str:
        return f"{self.quantity}[{self.label}]" if self.label else self.quantity


class CompiledModel:
    """A model's objective, its derivatives and its reported quantities.

    A *point* holds the working value of every estimated element. `owners`, `shapes` and `names`
    describe a point's entries; `elements` describes the entries of what `report` returns.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.owners = [p for p in model.parameters if not p.fixed for _ in range(p.size)]
        shapes = {p.name: p.shape for p in model.parameters if not p.fixed}
        self.shapes = [shapes[parameter.name] for parameter in self.owners]
        self.size = len(self.owners)
        self.logarithmic = np.array([shape.logarithmic for shape in self.shapes], dtype=bool)
        self.scale = np.array([_scale(shape) for shape in self.shapes])
        self.lower = np.array([shape.lower for shape in self.shapes]) + _INSET * self.scale
        self.upper = np.array([shape.upper for shape in self.shapes]) - _INSET * self.scale

        self.symbol = casadi.SX.sym("point", self.size)
        values = {parameter.name: self._natural(parameter) for parameter in model.parameters}
        evaluation = model.evaluate(values)
        priors = self.prior_terms(casadi.vertsplit(self.symbol), casadi)
        self._likelihood = casadi.SX(evaluation.negative_log_likelihood)
        self.expression = self._likelihood + sum(priors)
        self._quantities = {
            p.name: Derived(values[p.name], p.labels, p.lower, p.upper) for p in model.parameters
        } | {name: _as_column(name, derived) for name, derived in evaluation.derived.items()}
        if len(self._quantities) < len(model.parameters) + len(evaluation.derived):
            raise ValueError("Every parameter and derived quantity needs a name of its own.")
        self.elements = [
            Element(name, label, quantity.lower, quantity.upper)
            for name, quantity in self._quantities.items()
            for label in label_texts(quantity.labels)
        ]
        estimated = {parameter.name for parameter in self.owners}
        self.positions = [i for i, e in enumerate(self.elements) if e.quantity in estimated]
        self.names = [str(self.elements[position]) for position in self.positions]

        self._reported = casadi.vertcat(*(q.value for q in self._quantities.values()))

    @cached_property
    def _centres(self) -> Array:
        return np.array([_centre(shape) for shape in self.shapes])

    @cached_property
    def _objective(self) -> Buffered:
        return Buffered(make_function(self.symbol, [self.expression]))

    @cached_property
    def _derivatives(self) -> Jacobian:
        # Deviates that only place a path round its mean can be most of a model's entries.
        seen = casadi.which_depends(self._likelihood, self.symbol, 1, False) if self.size else []
        joint = decorrelate(self.owners, np.zeros(self.size).tolist())
        alone = [entry for entry, used in enumerate(seen) if not used and entry not in joint]
        return Jacobian(casadi.gradient(self.expression, self.symbol), self.symbol, alone)

    @cached_property
    def _report(self) -> Buffered:
        return Buffered(make_function(self.symbol, [self._reported]))

    def __reduce__(self) -> tuple[Any, ...]:
        # Symbols and buffers cannot be sent to another process, so it builds its own.
        return CompiledModel, (self.model,)

    def prior_terms(self, point: Any, arithmetic: Any = np) -> list[Any]:
        """Return what the prior of each entry adds to the objective."""
        joint = decorrelate(self.owners, point)
        return [
            0.5 * joint[i] ** 2 if i in joint else shape.term(point[i], arithmetic)
            for i, shape in enumerate(self.shapes)
        ]

    def objective(self, point: Array) -> float:
        """Return the objective, or infinity where the model is undefined."""
        value = self._objective(point)[0].item()
        return value if math.isfinite(value) else math.inf

    def gradient(self, point: Array) -> Array:
        """Return the objective's gradient."""
        return self._derivatives.value(point)

    def derivatives(self, point: Array) -> tuple[Array, Array]:
        """Return the objective's gradient and Hessian."""
        gradient, hessian = self._derivatives(point)
        return gradient, (hessian + hessian.T) / 2

    def report(self, points: Array) -> Array:
        """Return every element (columns) at each point (rows)."""
        return self._report.each(points)[0]

    def report_jacobian(self, point: Array) -> Array:
        """Return the derivative of every element (rows) by each working value (columns)."""
        return Jacobian(self._reported, self.symbol)(point)[1]

    def by_name(self, reported: Array) -> dict[str, Array]:
        """Split the last axis of `report`'s result by quantity. Scalars lose that axis."""
        named, first = {}, 0
        for name, quantity in self._quantities.items():
            last = first + quantity.value.numel()
            named[name] = reported[..., first if quantity.labels is None else slice(first, last)]
            first = last
        return named

    def point(self, values: Mapping[str, ArrayLike]) -> Array:
        """Return the point for natural `values`, the priors' centres standing in for the rest."""
        if unknown := set(values) - {parameter.name for parameter in self.model.parameters}:
            raise ValueError(f"Starting values are given for unknown names: {sorted(unknown)}.")
        point = self._centres.copy()
        for parameter in self.model.parameters:
            if parameter.name in values and not parameter.fixed:
                natural = np.asarray(values[parameter.name], dtype=float)
                point[self.entries(parameter.name)] = parameter.shape.to_working(natural)
        return np.clip(point, self.lower, self.upper)

    def entries(self, name: str | None) -> list[int]:
        """Return where a parameter lies in a point; nowhere if it is fixed or absent."""
        return [i for i, owner in enumerate(self.owners) if owner.name == name]

    def symbolic(self, name: str) -> Any:
        """Return a parameter or a derived quantity as a column of expressions in `symbol`."""
        return self._quantities[name].value

    def _natural(self, parameter: Parameter) -> Any:
        if parameter.fixed:
            return casadi.SX(casadi.DM(np.full(parameter.size, parameter.setting, dtype=float)))
        working = self.symbol[self.entries(parameter.name), 0]
        return casadi.exp(working) if parameter.shape.logarithmic else working


def _as_column(name: str, derived: Derived) -> Derived:
    value = derived.value
    if isinstance(value, list | tuple):
        value = casadi.vertcat(*value)
    column = casadi.vec(casadi.SX(value))
    if column.numel() != len(label_texts(derived.labels)):
        raise ValueError(f"{name} has {column.numel()} values, and needs one label for each.")
    return replace(derived, value=column)


def _scale(shape: Shape) -> float:
    """Return a rough size for a change in the working value."""
    scale = min(shape.sd, shape.upper - shape.lower)
    if shape.logarithmic:
        return min(scale, 1.0)
    limits = [abs(limit) for limit in (shape.lower, shape.upper) if 0 < abs(limit) < np.inf]
    return scale if np.isfinite(scale) else min(limits, default=1.0)


def _centre(shape: Shape) -> float:
    """Return a typical working value under the prior, clear of its limits."""
    if shape.flat and shape.proper:
        return (shape.lower + shape.upper) / 2
    margin = 0.1 * _scale(shape)
    return float(np.clip(shape.mean, shape.lower + margin, shape.upper - margin))
