"""Variables in the shapes that NumPy and SciPy give them, as records of named values."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from holter_tools.errors import HolterError
from holter_tools.recordings.named.fields import MOST_FIELDS, MOST_LEVELS, NAME_LISTS, PIECE, Record, Value
from holter_tools.recordings.streams import Signal

MOST_CHANNELS = 256


def records_in(kind: str, variables: dict[str, Any], level: int) -> Iterator[Record]:
    """A record of these variables, after one for each element of an array of structures among them."""
    fields: dict[str, Value] = {}
    waiting = [(name, value, variables, level) for name, value in reversed(variables.items())]
    while waiting:
        name, value, siblings, level = waiting.pop()
        check_level(level)
        if isinstance(value, np.ndarray) and value.dtype.kind in "OU":
            value = value.ravel().tolist() if value.size != 1 else value.item()
        if isinstance(value, dict):
            waiting += [(f"{name}.{key}", each, value, level + 1) for key, each in reversed(value.items())]
        elif isinstance(value, list) and all(isinstance(each, dict) for each in value):
            for each in value:
                label = next((each[key] for key in ("name", "label") if isinstance(each.get(key), str)), "")
                yield from records_in(f"{kind} {name} {label}".strip(), each, level + 1)
        elif isinstance(value, list):
            waiting += [(f"{name}{{{at}}}", each, {}, level + 1) for at, each in enumerate(value, 1)][::-1]
        elif isinstance(value, str | int | float):
            fields[name] = value if isinstance(value, str) else float(value)
        elif hasattr(value, "dtype") and value.dtype.kind in "iuf" and not hasattr(value, "nnz"):
            fields |= _vectors(name, value, siblings)
        if len(fields) + len(waiting) > 2 * MOST_FIELDS:
            raise HolterError(f"it has more than the limit of {MOST_FIELDS:,} different fields")
    yield Record(kind, fields)


def _vectors(name: str, matrix: Any, siblings: dict[str, Any]) -> dict[str, Value]:
    """Time runs along the longer side. Names and units are taken from lists beside it, as BIOPAC saves them."""
    if matrix.size <= 1 or matrix.ndim > 2:
        return {name: float(np.ravel(matrix[()])[0])} if matrix.size == 1 else {}
    count = min(matrix.shape) if matrix.ndim == 2 else 1
    if count > MOST_CHANNELS:
        return {}
    labels, units = _words(siblings, NAME_LISTS, count), _words(siblings, ("units",), count)
    places = [f"{name}({at + 1})" if count > 1 else name for at in range(count)]
    names = [" ".join(filter(None, words)) for words in zip(places, labels, units, strict=True)]
    return {name: _Vector(matrix, at) for at, name in enumerate(names)}


def _words(variables: dict[str, Any], names: tuple[str, ...], count: int) -> list[str]:
    for name in names:
        words = variables.get(name)
        if isinstance(words, str | list | np.ndarray) and len(words := np.array(words, object).ravel()) == count:
            texts = [str(word).strip() for word in words]
            return [f"({text})" if name == "units" else text for text in texts]
    return [""] * count


def check_level(level: int) -> None:
    if level > MOST_LEVELS:
        raise HolterError(f"its variables are nested deeper than the limit of {MOST_LEVELS} levels")


@dataclass(frozen=True)
class _Vector:
    matrix: Any
    place: int

    def __len__(self) -> int:
        return int(max(self.matrix.shape))

    def pieces(self) -> Iterator[Signal]:
        shape = self.matrix.shape
        for start in range(0, len(self), PIECE):
            part = slice(start, start + PIECE)
            index = part if len(shape) == 1 else (part, self.place) if shape[0] >= shape[1] else (self.place, part)
            yield np.asarray(self.matrix[index], float)
