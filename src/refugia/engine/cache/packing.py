"""A result as JSON and plain arrays, and back.

Unlike a pickle, this can name no function, and unpacking calls none. Apart from numbers, text,
tables and shapes, it holds only the attributes of our own classes of results.
"""

from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from refugia.engine.cache.fingerprint import UnknownKindError, state_of

_HOMES = tuple(
    f"refugia.{home}"
    for home in (
        *("closures.", "core.notes", "field.", "geo.", "inference."),
        *("kit.codec", "kit.results", "populations.", "stocks."),
    )
)
_SPARSE = ("csr_array", "csc_array")


@dataclass
class Packed:
    """`tree` is JSON's own types. It refers to `arrays`, and to objects met before, by number."""

    tree: Any = None
    arrays: list[np.ndarray] = field(default_factory=list)


def pack(value: Any) -> Packed | None:
    """Return a value as data, or None if it holds anything else."""
    packer = _Packer()
    try:
        return Packed(packer.tree(value), packer.arrays)
    except UnknownKindError:
        return None


def unpack(packed: Packed) -> Any:
    return _Unpacker(packed.arrays).value(packed.tree)


def _holds_data(kind: Any) -> bool:
    if not (isinstance(kind, type) and kind.__module__.startswith(_HOMES)):
        return False
    # A section of a study file has a hidden state, and something that can be called is no data.
    active = any("__call__" in vars(each) for each in kind.__mro__)
    return not (active or hasattr(kind, "model_fields") or issubclass(kind, tuple | Exception))


class _Packer:
    def __init__(self) -> None:
        self.arrays: list[np.ndarray] = []
        self._met: dict[int, int] = {}

    def tree(self, value: Any) -> Any:
        kind = type(value)
        if value is None or kind in (bool, int, float, str):
            return value
        if kind in (list, tuple):
            return [kind.__name__, *map(self.tree, value)]
        if kind is dict:
            return ["dict", self.tree(list(value)), self.tree(list(value.values()))]
        if kind in (range, slice):
            return [kind.__name__, *map(self.tree, (value.start, value.stop, value.step))]
        if kind is bytes:
            return ["bytes", self.tree(np.frombuffer(value, np.uint8))]
        if isinstance(value, np.generic):
            return ["scalar", value.dtype.str, self.tree(value.item())]
        if kind is np.ndarray:
            return self._array(value)
        if kind.__module__.startswith("pandas"):
            return self._pandas(value)
        if kind.__module__.startswith("shapely.geometry") and kind.__name__ != "LinearRing":
            return ["shape", self.tree(value.wkb)]
        if kind.__module__.startswith("scipy.sparse") and kind.__name__ in _SPARSE:
            parts = value.data, value.indices, value.indptr
            return ["sparse", kind.__name__, self.tree(parts), self.tree(value.shape)]
        return self._object(value)

    def _array(self, value: np.ndarray) -> list[Any]:
        if value.dtype.hasobject:
            return ["objects", self.tree(value.shape), self.tree(value.ravel().tolist())]
        # A slice is laid out as a file will hold it, since the layout decides how sums round.
        self.arrays.append(value if value.flags.forc else np.ascontiguousarray(value))
        return ["array", len(self.arrays) - 1]

    def _pandas(self, value: Any) -> list[Any]:
        if value is pd.NA:
            return ["missing"]
        if type(value) is pd.RangeIndex:
            steps = range(value.start, value.stop, value.step)
            return ["index", self.tree(steps), None, self.tree(value.name)]
        if type(value) is pd.Index:
            return ["index", *self._cells(value), self.tree(value.name)]
        if type(value) is pd.Series and not value.attrs:
            return ["series", *self._cells(value), self.tree(value.index), self.tree(value.name)]
        if type(value) is pd.DataFrame and not value.attrs:
            columns = [["tuple", *self._cells(column)] for _, column in value.items()]
            return ["frame", self.tree(value.index), self.tree(value.columns), *columns]
        raise UnknownKindError(type(value))

    def _cells(self, column: Any) -> list[Any]:
        if isinstance(column.dtype, pd.CategoricalDtype):
            raise UnknownKindError(column.dtype)
        cells = column.to_numpy() if isinstance(column.dtype, np.dtype) else column.tolist()
        return [self.tree(cells), str(column.dtype)]

    def _object(self, value: Any) -> list[Any]:
        if id(value) in self._met:
            return ["again", self._met[id(value)]]
        if not _holds_data(kind := type(value)) or "." in kind.__qualname__:
            raise UnknownKindError(kind)
        self._met[id(value)] = len(self._met)
        return ["object", kind.__module__, kind.__name__, self.tree(state_of(value))]


class _Unpacker:
    def __init__(self, arrays: list[np.ndarray]) -> None:
        self._arrays = arrays
        self._met: list[Any] = []

    def value(self, tree: Any) -> Any:
        if not isinstance(tree, list):
            return tree
        if tree[0] == "object":
            return self._object(*tree[1:])
        match tree[0], [self.value(part) for part in tree[1:]]:
            case "list", items:
                return items
            case "tuple", items:
                return tuple(items)
            case "dict", [keys, items]:
                return dict(zip(keys, items, strict=True))
            case "range", steps:
                return range(*steps)
            case "slice", steps:
                return slice(*steps)
            case "bytes", [array]:
                return array.tobytes()
            case "scalar", [dtype, item]:
                return np.array(item, dtype=dtype)[()]
            case "array", [number]:
                return self._arrays[number]
            case "objects", [shape, items]:
                return np.fromiter(items, dtype=object, count=len(items)).reshape(shape)
            case "again", [number]:
                return self._met[number]
            case "shape", [content]:
                import shapely

                return shapely.from_wkb(content)
            case "sparse", [name, parts, shape] if name in _SPARSE:
                return getattr(import_module("scipy.sparse"), name)(parts, shape=shape)
            case kind, parts:
                return _pandas(kind, parts)

    def _object(self, module: str, name: str, state: Any) -> Any:
        kind: Any = getattr(import_module(module), name) if module.startswith(_HOMES) else None
        if not _holds_data(kind):
            raise UnknownKindError(name)
        self._met.append(made := object.__new__(kind))
        vars(made).update(self.value(state))
        return made


def _pandas(kind: str, parts: list[Any]) -> Any:
    match kind, parts:
        case "missing", []:
            return pd.NA
        case "index", [cells, dtype, name]:
            return pd.Index(cells, dtype=dtype, name=name, tupleize_cols=False)
        case "series", [cells, dtype, index, name]:
            return pd.Series(cells, index=index, dtype=dtype, name=name)
        case "frame", [index, names, *columns]:
            own = {n: pd.Series(cells, dtype=dtype) for n, (cells, dtype) in enumerate(columns)}
            frame = pd.DataFrame(own, index=pd.RangeIndex(len(index)))
            return frame.set_axis(index).set_axis(names, axis=1)
    raise UnknownKindError(kind)
