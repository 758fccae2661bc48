"""Multigraphs whose edges hold d vertices each, and a normal form that decides isomorphism.

A graph is a sorted tuple of edges, an edge is a sorted tuple of vertices (repeats make a loop),
and the vertices are 0, 1, 2 and so on. The paper calls a graph an index paragraph.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from functools import cache
from itertools import chain, groupby, permutations, product
from typing import Any

Edge = tuple[int, ...]
Graph = tuple[Edge, ...]


def degrees(graph: Graph) -> list[int]:
    counts = Counter(chain.from_iterable(graph))
    return [counts[vertex] for vertex in range(len(counts))]


def merged(graph: Graph, kept: int, lost: int) -> Graph:
    """The normal form of the graph with two of its vertices made one."""
    edges = [tuple(kept if vertex == lost else vertex for vertex in edge) for edge in graph]
    joined: list[Edge] = []
    first = 0
    for part in components(edges):
        joined += [tuple(first + vertex for vertex in edge) for edge in part]
        first += max(map(max, part)) + 1
    return tuple(joined)


def components(edges: Iterable[Edge]) -> list[Graph]:
    """The connected parts, each in normal form, in a fixed order."""
    parts: list[tuple[set[int], list[Edge]]] = []
    for edge in edges:
        vertices, members, apart = set(edge), [edge], []
        for part in parts:
            if part[0].isdisjoint(edge):
                apart.append(part)
            else:
                vertices |= part[0]
                members += part[1]
        parts = [*apart, (vertices, members)]
    return sorted(_normal_form(_renumbered(members)) for _, members in parts)


def _renumbered(edges: Sequence[Edge]) -> Graph:
    number: dict[int, int] = {}
    for vertex in chain.from_iterable(edges):
        number.setdefault(vertex, len(number))
    return tuple(sorted(tuple(sorted(number[vertex] for vertex in edge)) for edge in edges))


@cache
def _normal_form(graph: Graph) -> Graph:
    """An order of the edges fixes one of the vertices, so take the least over edge orders.

    Only edges that look alike from their neighbourhood need to be tried in each other's place.
    """
    copies = Counter(graph)
    vertices = range(max(map(max, graph)) + 1)
    colours = _colours(copies, vertices)
    alike = [list(run) for _, run in groupby(sorted(copies, key=colours.__getitem__), colours.get)]
    counts = {edge: [edge.count(vertex) for vertex in vertices] for edge in copies}
    incidence, order = max(
        (sorted(zip(*(counts[edge] for edge in order), strict=True), reverse=True), order)
        for order in (tuple(chain(*choice)) for choice in product(*map(permutations, alike)))
    )
    edges: list[Edge] = []
    for place, edge in enumerate(order):
        renamed = tuple(v for v, column in enumerate(incidence) for _ in range(column[place]))
        edges += [renamed] * copies[edge]
    return tuple(sorted(edges))


def _colours(copies: Counter[Edge], vertices: range) -> dict[Edge, Any]:
    """A label for each edge that no renaming of the vertices changes."""
    colours: dict[Edge, Any] = dict(copies)
    for _ in range(2):
        around: list[Hashable] = [
            tuple(sorted((edge.count(v), colours[edge]) for edge in copies if v in edge))
            for v in vertices
        ]
        seen: dict[Edge, Any] = {
            edge: (copies[edge], sorted((edge.count(v), around[v]) for v in edge))
            for edge in copies
        }
        ranked = sorted(seen.values())
        colours = {edge: ranked.index(view) for edge, view in seen.items()}
    return colours
