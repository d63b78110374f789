"""Read a user's argument that holds several values, whatever its container.

Every sequence argument of the public interface, and what a verified function returns, goes through
`as_list`, or through `as_array` where arguments broadcast. Iterating is not enough: a data frame
gives its column labels, a mapping its keys, and a matrix its rows or all its entries.

The values come out as they were stored, so that a float32 means the same in an array as alone.
Containers of other libraries, such as pandas and polars, are known by their methods and never
imported, and a plain list is read without waiting for numpy to load. Each reader takes the `name`
of the argument, for its message.
"""

import array
from collections import Counter
from collections.abc import ItemsView, Iterable, KeysView, Mapping, Set
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeAlias

import sympy

from ldexact.common.errors import InputError, brief

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Objects: TypeAlias = "NDArray[np.object_]"

_MAX_AXES = 32  # numpy's own limit; a list that holds itself has no end of them


def is_many(value: object) -> bool:
    """Return whether an argument is a collection of values rather than one value."""
    if isinstance(value, str | bytes | bytearray):
        return False
    if hasattr(type(value), "__array__") and hasattr(value, "shape"):
        return len(value.shape) > 0
    return isinstance(value, Iterable)


def as_list(
    value: object, name: str, *, most: int | None = None, any_order: bool = False
) -> list[Any]:
    """Return the values of a sequence, an iterator, or a table with a single column or row.

    One value alone gives a list of one. Any other table, a mapping and a set raise InputError.

    Only the first `most` values are read, so that an endless iterator can be refused for its
    length. `any_order` admits a set, for an argument in which neither order nor repeats matter.
    """
    if not is_many(value):
        return [value]
    if isinstance(value, list | tuple | range) and not _has_rows(flat := list(islice(value, most))):
        return flat
    if any_order and _is_set(value):
        value = iter(value)  # type: ignore[call-overload]
    values = _objects(value, name, most)
    if sum(length != 1 for length in values.shape) > 1:
        shape = " by ".join(f"{n}{' or more' * (n == most)}" for n in values.shape)
        raise InputError(
            f"{name} must be a single column or row; got a table of {shape}."
            f" Give {_one_column(value)}"
        )
    return list(values.ravel()[:most])


def as_array(value: object, name: str) -> Objects:
    """Return the values in an array of objects of the same shape, with no axes for one value.

    A mapping, a set and rows of unequal lengths raise InputError.
    """
    return _objects(value, name, None) if is_many(value) else _vector([value]).reshape(())


def require_same_order(arguments: Mapping[str, object]) -> None:
    """Refuse arguments, given by name, whose indexes hold the same labels in different orders.

    Values are paired by position, where a user of pandas may expect them to be paired by label.
    """
    labelled = [
        (name, list(value.index))
        for name, value in arguments.items()
        if hasattr(type(value), "reindex") and hasattr(value, "index")
    ]
    for name, labels in labelled[1:]:
        first, first_labels = labelled[0]
        if labels != first_labels and set(labels) == set(first_labels):
            raise InputError(
                f"{name} and {first} have the same index in different orders. To pair them by"
                f" label, give {name}.reindex({first}.index); by position, {name}.to_numpy()"
            )


def _objects(value: Any, name: str, most: int | None, depth: int = 0) -> Objects:
    """Return the values of a collection, in an array that has its shape."""
    import numpy as np

    if columns := _columns(value):
        return np.stack([_objects(column, name, most) for column in columns], axis=-1)
    if _is_array(value):
        values = _from_array(value, name)
    elif isinstance(value, Mapping | ItemsView | sympy.Dict):
        raise InputError(f"{name} must be a list, not a mapping. {_from_mapping(value)}")
    elif _is_set(value):
        raise InputError(
            f"{name} must be a list, not a set, which has no order and drops repeated values."
            " Give the values in a list"
        )
    else:  # The matrices of mpmath and FLINT show their rows only in `tolist`.
        values = _vector(islice(value.tolist() if hasattr(value, "tolist") else value, most))
    if values.ndim > 1 or not _has_rows(values):
        return values
    if depth >= _MAX_AXES - 1:
        raise InputError(f"{name} must be a list of values; got lists nested too deeply")
    rows = [
        _objects(row, name, most, depth + 1)
        if _is_row_type(type(row)) and is_many(row)
        else _vector([row]).reshape(())
        for row in values
    ]
    if len({row.shape for row in rows}) > 1:
        raise InputError(
            f"{name} must be a list of values; got lists of unequal lengths, or lists among values."
            " Give one flat list"
        )
    return np.stack(rows)


def _vector(values: Iterable[object]) -> Objects:
    import numpy as np

    return np.fromiter(values, dtype=object)


def _is_array(value: object) -> bool:
    return hasattr(type(value), "__array__") or isinstance(value, array.array | memoryview)


def _has_rows(values: Iterable[object]) -> bool:
    return any(map(_is_row_type, set(map(type, values))))


def _is_row_type(kind: type) -> bool:
    """Return whether an item of this type can be a row. A group of counts, say, is one value."""
    is_array = hasattr(kind, "__array__") and hasattr(kind, "__len__") and not issubclass(kind, str)
    return is_array or issubclass(kind, list | tuple | range)


def _is_set(value: object) -> bool:
    """Return whether a collection is unordered. A dict's keys and a sympy Range are not."""
    return isinstance(value, Set | sympy.Set) and not isinstance(value, KeysView | sympy.Range)


def _from_array(value: Any, name: str) -> Objects:
    """Return an array's values. Only those that Python's own types hold alike are converted."""
    import numpy as np

    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        raise InputError(
            f"{name} must have no masked values. To leave them out, give array.compressed()"
        )
    stored = np.asarray(value)
    if stored.dtype.kind in "iuUO" or stored.dtype == np.float64:
        return stored.astype(object)
    return _vector(stored.flat).reshape(stored.shape)


def _columns(value: Any) -> list[Any]:
    """Return the columns of a data frame or a structured array, or else none.

    Each is read by itself, since one array of them all would round or widen to a common type.
    """
    if fields := _fields(value):
        return [value[field] for field in fields]
    if hasattr(type(value), "iloc") and value.ndim == 2:  # pandas, whose labels may repeat
        return [column for _, column in value.items()]
    if hasattr(type(value), "get_columns"):  # polars
        return list(value.get_columns())
    return []


def _fields(value: object) -> tuple[str, ...]:
    """Return the names of a structured array's columns, or else none."""
    return getattr(getattr(value, "dtype", None), "names", None) or ()


def _one_column(table: Any) -> str:
    """Return advice on taking one column of a table."""
    if _columns(table):
        labels = _fields(table) or table.columns
        return f"one of its columns, as table[label]; the labels are {brief(list(labels))}"
    return (
        "one column, such as numpy.asarray(table)[:, 0], or numpy.ravel(table) if every entry is"
        " one of the values"
    )


def _from_mapping(mapping: object) -> str:
    """Return advice on a mapping, which has two readings."""
    if isinstance(mapping, Counter):
        return "For each key as often as it was counted, give list(counter.elements())"
    return (
        "For its values, give list(mapping.values()); if those say how often each key occurred,"
        " give list(collections.Counter(mapping).elements())"
    )
