"""Arrays of records, declared as classes so that the type checker knows their fields.

    class Task(Record):
        machine: int
        start: float

    tasks = table_of(Task, 20, machine=NONE)

A kernel reads and writes one record's field as `tasks[at].start`. Plain Python takes whole columns, `tasks["start"]`.
"""

from typing import Any, Protocol, Self, TypeVar, cast, get_type_hints, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

_STORED_AS = {int: np.int64, float: np.float64, bool: np.bool_}


class Record:
    """A subclass declares fields of type `int`, `float` or `bool`. It is a layout, and has no instances."""


Kind = TypeVar("Kind", bound=Record)


class Table(Protocol[Kind]):
    """A NumPy array of records of one kind, with one dimension or two."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    @overload
    def __getitem__(self, at: int | tuple[int, int], /) -> Kind: ...
    @overload
    def __getitem__(self, field: str, /) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, chosen: slice | NDArray[Any], /) -> Self: ...

    @overload
    def __setitem__(self, at: int | tuple[int, int], record: Kind, /) -> None: ...
    @overload
    def __setitem__(self, field: str, values: ArrayLike, /) -> None: ...
    @overload
    def __setitem__(self, chosen: slice | NDArray[Any], records: Self, /) -> None: ...

    def __len__(self) -> int: ...

    def copy(self) -> Self: ...


def _layout(kind: type[Record]) -> np.dtype[np.void]:
    return np.dtype([(name, _STORED_AS[hint]) for name, hint in get_type_hints(kind).items()], align=True)


def table_of(kind: type[Kind], shape: int | tuple[int, ...], /, **columns: ArrayLike) -> Table[Kind]:
    """Records with the given columns, and zero in every other field."""
    table = np.zeros(shape, _layout(kind))
    for field, values in columns.items():
        table[field] = values
    return cast(Table[Kind], table)
