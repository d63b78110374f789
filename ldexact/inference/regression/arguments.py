"""The arguments of `regress` and `contrast`, checked, named and made exact."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from flint import fmpq

from ldexact.common.errors import InputError, bad_argument, brief
from ldexact.common.exact_numbers import number, to_fmpq
from ldexact.common.sequences import as_list, is_many
from ldexact.inference.cultures import Cultures
from ldexact.inference.likelihood import Likelihood
from ldexact.inference.regression.design import DependentColumn, Vector, reduced
from ldexact.laws.generating_function_law import GeneratingFunctionLaw

_MAX_CANCELLATION = 2**46  # a float has 53 bits, and the arithmetic that made it may have lost some


def groups_and_columns(
    likelihoods: Any, columns: Mapping[str, object]
) -> tuple[dict[str, Likelihood], list[Vector]]:
    """Return the groups by name, and some named arguments as columns of one fraction a group.

    The names are the keys of a mapping, or the labels of an index, or the groups' places.
    """
    is_mapping = isinstance(likelihoods, Mapping)
    if not is_many(likelihoods):
        raise bad_argument("likelihoods", "a list of ld.Likelihood", type(likelihoods).__name__)
    values = list(likelihoods.values()) if is_mapping else as_list(likelihoods, "likelihoods")
    if not values:
        raise InputError("likelihoods must hold at least one group; got none")
    labels = list(likelihoods) if is_mapping else _index(likelihoods)
    order = labels or next(filter(None, map(_index, columns.values())), [])
    names = list(map(str, order))
    is_numbered = not is_mapping and not all(isinstance(label, str | tuple) for label in order)
    if is_numbered or not len(set(names)) == len(names) == len(values):
        names = [f"likelihoods[{i}]" for i in range(len(values))]
    for name, like in zip(names, values, strict=True):
        if not isinstance(like, Likelihood):
            raise bad_argument(name, "an ld.Likelihood", type(like).__name__)
    groups = dict(zip(names, values, strict=True))
    with_cells = {like.rep.mean_cells is not None: name for name, like in groups.items()}
    if len(with_cells) > 1:
        raise InputError(
            f"{with_cells[False]} has no cells but {with_cells[True]} has: give cells for every"
            " group, to model rates, or for none, to model m"
        )
    exact = [_exact_column(column, name, order, len(values)) for name, column in columns.items()]
    return groups, exact


def checked_groups(groups: Mapping[str, Likelihood]) -> dict[str, Cultures]:
    """Return the cultures of some groups. The counts of each must set an upper limit on its m."""
    for name, like in groups.items():
        like.model.rep.require_numbers()
        if isinstance(like.model.rep, GeneratingFunctionLaw):
            raise like.model.rep.without_clones()
        if like.model.rep.largest_m is not None:
            raise InputError(
                f"under the model of {name}, {like.model}, m has a largest value, which a linear"
                " model of log m can pass. Use the model without founders, or ld.compare"
            )
        if like.rep.unbounded:
            raise InputError(
                f"no count of {name} sets an upper limit on m, so it has no estimate: leave it out"
            )
    return {name: like.rep for name, like in groups.items()}


def design_columns(design: Any) -> dict[Hashable, object]:
    """Return the columns of a mapping, a data frame or a structured array, by name."""
    if isinstance(design, Mapping) or (hasattr(type(design), "iloc") and design.ndim == 2):
        pairs = list(design.items())
    elif hasattr(type(design), "get_columns"):  # polars
        pairs = [(column.name, column) for column in design.get_columns()]
    elif fields := getattr(getattr(design, "dtype", None), "names", None):
        pairs = [(field, design[field]) for field in fields]
    else:
        rule = 'a mapping or DataFrame of columns, such as {"intercept": [1, 1], "dose": [0, 5]}'
        raise bad_argument("design", rule, type(design).__name__)
    if not pairs:
        raise InputError("design must have at least one column; got none")
    names = [name for name, _ in pairs]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"design has two columns named {repeated[0]!r}: rename or drop one")
    return dict(pairs)


def reduced_design(
    columns: list[Vector], names: Sequence[Hashable]
) -> tuple[list[Vector], list[int], list[Vector]]:
    """Return what `reduced` does, or refuse a column that is a combination of others.

    The rounding of floats can hide that. The rows of T then magnify it to the size of A's entries.
    """

    def undetermined(j: int, why: str) -> InputError:
        return InputError(
            f"the column {names[j]!r} is {why}, so its coefficient is not determined: leave it out"
        )

    try:
        found = reduced(columns)
    except DependentColumn as dependent:
        j = dependent.args[0]
        why = "a linear combination of those before it" if any(columns[j]) else "all zeros"
        raise undetermined(j, why) from None
    for j, (column, row) in reversed(list(enumerate(zip(columns, found[2], strict=True)))):
        cancellation = max(map(abs, column)) * max(map(abs, row))
        if cancellation > _MAX_CANCELLATION and any(x.q != 1 for x in column):
            raise undetermined(j, "a linear combination of others, to within a float's rounding")
    return found


def _exact_column(column: object, name: str, labels: list[Any], groups: int) -> Vector:
    """Return one fraction for each group. A float means its decimal, and a bool 0 or 1.

    A mapping is paired with the groups' labels, or their places, and anything else by position.
    """
    if isinstance(column, Mapping):
        keys = labels or list(range(groups))
        if set(column) != set(keys):
            raise bad_argument(f"the keys of {name}", f"the groups, {brief(keys)}", list(column))
        column = [column[key] for key in keys]
    index = _index(column)
    moved = (a for a, b in zip(index, labels, strict=False) if a != b and a in labels)
    if any(isinstance(label, str | tuple) or set(index) == set(labels) for label in moved):
        raise InputError(
            f"{name} has the groups' labels in another order, and values are paired by position."
            f" Use .reindex for the order {brief(labels)}, or give lists if the order is right"
        )
    values = as_list(column, name)
    if not is_many(column) or len(values) != groups:
        got = len(values) if is_many(column) else "a single value"
        raise bad_argument(name, f"a list of {groups} (one number a group)", got)
    return [_fraction(value, f"each value of {name}") for value in values]


def _fraction(value: object, name: str) -> fmpq:
    if isinstance(value, bool | np.bool_):
        return fmpq(int(value))
    if not (exact := number(value, name)).is_Rational:
        raise bad_argument(name, "a decimal or a fraction", value)
    return to_fmpq(exact)


def _index(value: object) -> list[Any]:
    """Return the labels of a pandas Series, or else none."""
    is_series = hasattr(type(value), "reindex") and getattr(value, "ndim", None) == 1
    return list(getattr(value, "index", ())) if is_series else []
