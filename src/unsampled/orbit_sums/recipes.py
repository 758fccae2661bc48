"""How to contract a symmetric matrix along each connected graph with the fewest products.

A vertex with one neighbour is summed out by a matrix-vector product, and one with two by a matrix
product. Recipes are nested tuples, so equal intermediates are equal keys and are computed once.
Up to six edges, only the tetrahedron cannot be taken apart in this way.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from unsampled.orbit_sums.graphs import Graph, components, degrees
from unsampled.orbit_sums.transversal import orbits

#: An entrywise product, as the sorted tuple of its factors. With none it is all ones.
Factors = tuple[Any, ...]
#: The factor that stands for the matrix itself or, in a vector, for its diagonal.
BASE = ()


class Apply(NamedTuple):
    """The vector `matrix @ vector`."""

    matrix: Factors
    vector: Factors


class Path(NamedTuple):
    """The matrix `left @ diag(middle) @ right`."""

    left: Factors
    middle: Factors
    right: Factors

    def reversed(self) -> "Path":
        return Path(_transposed(self.right), self.middle, _transposed(self.left))


SQUARE = Path((BASE,), (), (BASE,))


class _Partial(NamedTuple):
    """A graph with some vertices summed out. Each pair is listed in both directions."""

    vertices: tuple[tuple[int, Factors], ...]
    pairs: tuple[tuple[tuple[int, int], Factors], ...]


@cache
def connected_graphs(d: int, order: int) -> tuple[Graph, ...]:
    """Every connected graph with up to `order` edges, the smaller first."""
    parts = (components(o.representative) for r in range(order) for o in orbits(d, r + 1))
    return tuple(part[0] for part in parts if len(part) == 1)


@cache
def recipes(order: int) -> dict[Graph, Factors | None]:
    """For each connected graph, the vector that adds up to its sum; None for the tetrahedron."""
    chosen: dict[Graph, Factors | None] = {}
    known: set[tuple[int, Any]] = set()
    for graph in connected_graphs(2, order):
        ways = sorted(_ways(graph))
        best = min(ways, key=lambda way: sum(c for c, _ in set(_work(way)) - known), default=None)
        known.update(_work(best or ()))
        chosen[graph] = best
    return chosen


@cache
def products_needed(order: int) -> int:
    work = {piece for way in recipes(order).values() for _, piece in _work(way or ())}
    return sum(isinstance(piece, Path) for piece in work)


def _work(factors: Factors) -> Iterator[tuple[int, Any]]:
    """What these factors need, with a rough price for each piece."""
    for factor in factors:
        if isinstance(factor, Path):
            yield 1000, min(factor, factor.reversed())
        elif isinstance(factor, Apply) and any(factor.matrix):
            yield (30 if factor.vector else 3), factor
        elif isinstance(factor, Apply):  # one sweep applies every entrywise power
            yield 1, ("sweep", factor.vector)
        for part in factor:
            yield from _work(part)


def _ways(graph: Graph) -> set[Factors]:
    """The outcomes of summing out all vertices but one, in every sensible order."""
    count = len(degrees(graph))
    loops = tuple((v, (BASE,) * graph.count((v, v))) for v in range(count))
    pairs = {e: (BASE,) * graph.count(edge) for edge in graph for e in (edge, edge[::-1])}
    states = {_Partial(loops, tuple(((a, b), m) for (a, b), m in pairs.items() if a != b))}
    for _ in range(count - 1):
        states = {after for state in states for after in _steps(state)}
    return {state.vertices[0][1] for state in states}


def _steps(state: _Partial) -> Iterator[_Partial]:
    around = {v: [b for (a, b), _ in state.pairs if a == v] for v, _ in state.vertices}
    fewest = min(map(len, around.values()))
    for vertex, others in around.items():
        if len(others) > min(fewest, 2):
            continue
        vertices, pairs = dict(state.vertices), dict(state.pairs)
        weight, first, last = vertices.pop(vertex), others[0], others[-1]
        if fewest == 1:
            vertices[first] = _times(vertices[first], Apply(pairs[first, vertex], weight))
        else:
            path = Path(pairs[first, vertex], weight, pairs[vertex, last])
            pairs[first, last] = _times(pairs.get((first, last), ()), path)
            pairs[last, first] = _transposed(pairs[first, last])
        left = sorted(item for item in pairs.items() if vertex not in item[0])
        yield _Partial(tuple(vertices.items()), tuple(left))


def _times(factors: Factors, another: Any) -> Factors:
    return tuple(sorted((*factors, another)))


def _transposed(matrix: Factors) -> Factors:
    return tuple(sorted(factor.reversed() if factor else BASE for factor in matrix))
