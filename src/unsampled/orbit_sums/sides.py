"""Turn a caller's weights and kernel into the two symmetric sides of a V-statistic."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from unsampled.errors import InputError, OutOfReachError, StatisticError
from unsampled.orbit_sums.checks import (
    check_finite,
    inspected,
    not_finite,
    real_array,
    rounding_of,
    symmetrised,
)
from unsampled.orbit_sums.dense import Dense
from unsampled.orbit_sums.form import Form
from unsampled.orbit_sums.grouped import GroupWeights
from unsampled.orbit_sums.sparse import Sparse
from unsampled.orbit_sums.summation import Side
from unsampled.orbit_sums.transversal import check_reach

_KERNEL_CALLS = 10**8
_SPARSE_FROM, _SPARSE_SHARE = 200, 0.02
_MANY_GROUPS = 500


class Symmetrised(NamedTuple):
    side: Side
    was_symmetric: bool


def sides_of(w: Any, h: Any, data: Any = None) -> tuple[Side, Side]:
    first = side_of("w", w)
    n, d = shape_of(first.side)
    if callable(h):
        second = _tabulated(h, data, n, d)
    elif data is not None:
        raise InputError("data is only for an h that is a function; this h is an array already.")
    else:
        second = side_of("h", h)
    if (other := shape_of(second.side)) != (n, d):
        shapes = f"{(n,) * d} and {(other[0],) * other[1]}"
        raise InputError(f"w and h must have the same shape, but have {shapes}.")
    if not (first.was_symmetric or second.was_symmetric):
        raise InputError(
            "Neither w nor h is symmetric. One of them must be: the other is then symmetrised, "
            "which leaves the statistic unchanged."
        )
    return first.side, second.side


def shape_of(side: Side) -> tuple[int, int]:
    """The number of observations, and of indices."""
    return len(side), 2 if isinstance(side, Form) else side.ndim


def side_of(name: str, values: Any) -> Symmetrised:
    if isinstance(values, Form):
        return Symmetrised(lightest(values), True)
    if hasattr(values, "tocoo"):
        return _sparse(name, values.tocoo())
    array = real_array(name, values)
    check_reach(array.ndim, 1)
    found = inspected(name, array)
    symmetric = found.is_symmetric(rounding_of(values))
    array = symmetrised(found.array) if found.asymmetry else found.array
    if array.ndim != 2:
        return Symmetrised(array, symmetric)
    if len(array) >= _SPARSE_FROM and np.count_nonzero(array[::7]) < _SPARSE_SHARE / 7 * array.size:
        return Symmetrised(lightest(Sparse(array)), symmetric)
    return Symmetrised(Dense(array, magnitude=found.magnitude), symmetric)


def lightest(form: Form) -> Form:
    """The same matrix, held in the way that is quickest to contract."""
    n = len(form)
    if isinstance(form, GroupWeights) and len(form.sizes) > _MANY_GROUPS:
        if (form.sizes.astype(float) ** 3).sum() * 100 < len(form.sizes) ** 3:
            from scipy.sparse import csr_array

            members = csr_array((np.ones(n), (np.arange(n), form.labels)))
            return Sparse(members.multiply(form.weights) @ members.T)
    elif isinstance(form, Sparse) and len(form.values) > n * n / 8:
        return Dense(form.dense())
    return form


def _sparse(name: str, matrix: Any) -> Symmetrised:
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        raise InputError(f"{name} has the shape {matrix.shape}; a sparse array must be square.")
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"{name} holds values of type {matrix.dtype}, not real numbers.")
    for k in np.flatnonzero(~np.isfinite(matrix.data)):
        raise not_finite(name, (matrix.row[k], matrix.col[k]), matrix.data[k])
    numbers = matrix.astype(np.float64).tocsr()
    gap = abs(numbers - numbers.T).max()
    symmetric = bool(gap <= rounding_of(matrix) * abs(numbers).max())
    return Symmetrised(lightest(Sparse((numbers + numbers.T) / 2)), symmetric)


def _tabulated(kernel: Callable[..., Any], data: Any, n: int, d: int) -> Symmetrised:
    if data is None:
        raise InputError("h is a function, so pass the observations to call it on as data=.")
    table = real_array("data", data)
    check_finite("data", table)
    if len(table) != n:
        raise InputError(f"data has {len(table)} rows, but w is for {n} observations.")
    if n**d > _KERNEL_CALLS:
        raise OutOfReachError(
            f"Calling h {n**d:,} times would take {n**d * 2e-6 / 60:,.0f} minutes or more (the "
            f"limit is {_KERNEL_CALLS:,} calls). Pass its values as an array."
        )
    rows, values = list(table.copy()), np.empty((n,) * d)
    for place in np.ndindex(values.shape):
        try:
            values[place] = value = np.asarray(kernel(*(rows[i] for i in place))).item()
        except Exception as error:
            raise StatisticError(
                f"h must give one real number for {d} row(s) of data, but on rows {place} it "
                f"raised {type(error).__name__}: {error}"
            ) from error
        if not math.isfinite(values[place]):
            raise StatisticError(f"h gave {value} on rows {place} of data.")
    return side_of("h", values)
