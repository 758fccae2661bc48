"""`permutation_test` with a user's functions, which know nothing of grids."""

from functools import partial
from itertools import permutations, product

import numpy as np
from differential import formulas
from differential.named import check
from oracles import permutation as plain

import unsampled as us


def _pearson(x, y, axis=-1):
    x, y = x - x.mean(axis, keepdims=True), y - y.mean(axis, keepdims=True)
    return (x * y).sum(axis) / np.sqrt((x * x).sum(axis) * (y * y).sum(axis))


def _gap(location):
    return lambda x, y, axis=-1: location(x, axis=axis) - location(y, axis=axis)


#: The function, its rational twin, and the power of the data's unit in its value.
FUNCTIONS = {
    "mean": (_gap(np.mean), plain.TWO_SAMPLE["mean"], 1),
    "median": (_gap(np.median), plain.TWO_SAMPLE["median"], 1),
    "max": (_gap(np.max), lambda x, y: max(x) - max(y), 1),
    "var": (_gap(np.var), lambda x, y: plain.squares(x) / len(x) - plain.squares(y) / len(y), 2),
    "distance": (
        lambda x, y, axis=-1: np.abs(x - y).sum(axis),
        lambda x, y: sum(abs(a - b) for a, b in zip(x, y, strict=True)),
        1,
    ),
    "pearson": (_pearson, lambda x, y: formulas.correlation("pearson", x, y)(range(len(x))), 0),
}
_NAMES = {
    "independent": ["mean", "median", "max", "var"],
    "samples": ["mean", "median", "max", "var"],
    "pairings": ["distance", "pearson"],
}


def _resamples(kind, x, y, strata):
    if kind == "independent":
        return plain.dealings([x, y], strata)
    if kind == "pairings":
        return ((x, list(order)) for order in permutations(y))
    pairs = product(*(((a, b), (b, a)) for a, b in zip(x, y, strict=True)))
    return (map(list, zip(*rows, strict=True)) for rows in pairs)


def functions(case):
    draw, dress = case.draw, case.draw.dress
    kind, sides = draw.pick([*_NAMES, "independent"]), draw.sides()
    # A function that squares 1e200 overflows by itself.
    name = draw.pick(n for n in _NAMES[kind] if FUNCTIONS[n][2] == 1 or not dress.extreme)
    function, twin, power = FUNCTIONS[name]
    n = draw.between(2, 6 if kind == "samples" else 4)
    x, y = draw.samples([n, draw.between(1, 4) if kind == "independent" else n])
    if formulas.defined(twin, x, y) is None:
        return
    labels = draw.strata(len(x + y)) if kind == "independent" and draw.chance(0.3) else None
    options = {"permutation_type": kind, "vectorized": draw.chance(0.9), **sides}
    options["strata"] = None if labels is None else np.split(labels, [n])
    case.title = f"{name} {options}"
    call = partial(us.permutation_test, (dress.given(x), dress.given(y)), function, **options)
    unit = dress.unit**power
    values = [unit * twin(*resample) for resample in _resamples(kind, x, y, labels)]
    check(case, call, values, unit * twin(x, y), sides, unit)
