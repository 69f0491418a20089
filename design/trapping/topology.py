"""Lists and names the shapes of leafless elementary trapping sets in codes of column weight 3.

A shape is a connected graph on the variables. Each check of degree two is a link, and a variable
with only two links has a check of degree one as well.
"""

import functools
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import networkx as nx

from ...golden import Code, InputError

__all__ = ["topologies"]

MAX_SIZE = 12
Link = tuple[int, int]


@dataclass(frozen=True, init=False)
class Topology:
    """An (a, b) trapping set: a variables, and b checks of degree one.

    `links` are the pairs of variables that share a check. They are renumbered in one canonical
    way, so two topologies are equal exactly when they are isomorphic.
    """

    links: tuple[Link, ...]

    def __init__(self, links: Iterable[Sequence[int]]) -> None:
        pairs = [(first, second) for first, second in links]
        graph: nx.Graph = nx.Graph(pairs)
        is_simple = len(pairs) == len(graph.edges) and not nx.number_of_selfloops(graph)
        leafless = all(degree in (2, 3) for _, degree in graph.degree)
        if not (is_simple and leafless and 0 < len(graph) <= MAX_SIZE and nx.is_connected(graph)):
            raise InputError(
                f"these links are no topology; connect up to {MAX_SIZE} variables, "
                "each to two or three others"
            )
        object.__setattr__(self, "links", _canonical_links(graph))

    @property
    def a(self) -> int:
        return max(map(max, self.links)) + 1

    @property
    def b(self) -> int:
        return 3 * self.a - 2 * len(self.links)

    @property
    def graph(self) -> nx.Graph:
        return nx.Graph(self.links)

    @functools.cached_property
    def girth(self) -> int:
        """The length of the shortest cycle of its Tanner graph."""
        return 2 * int(nx.girth(self.graph))

    @functools.cached_property
    def odd_variables(self) -> tuple[int, ...]:
        """The variable on each check of degree one, in the order of an initialization vector."""
        return tuple(sorted(variable for variable, degree in self.graph.degree if degree == 2))

    @property
    def name(self) -> str:
        """A,B,K: it is the Kth (a, b) topology, counted from 1, those of greater girth first."""
        return f"{self.a},{self.b},{_grow(self.a, self.b, self.girth).index(self) + 1}"

    @functools.cached_property
    def code(self) -> Code:
        """Its Tanner graph. The rows are the links, and then the checks of degree one."""
        checks = [*self.links, *((variable,) for variable in self.odd_variables)]
        rows = [row for row, check in enumerate(checks) for _ in check]
        return Code.from_edges(rows, list(itertools.chain(*checks)), m=len(checks), n=self.a)

    @property
    def parents(self) -> tuple["Topology", ...]:
        """The smaller topologies that some of its variables form."""
        return _parents(self)

    @property
    def nearest_parents(self) -> tuple["Topology", ...]:
        """The parents that no other parent contains."""
        return tuple(parent for parent in self.parents if not parent.children(self.parents))

    def children(self, among: Iterable["Topology"]) -> tuple["Topology", ...]:
        """Those of `among` that contain this one."""
        return tuple(other for other in among if self in other.parents)


def topologies(a: int, b: int, *, girth: int = 8) -> tuple[Topology, ...]:
    """List every (a, b) topology that a code of this girth can hold."""
    _check_bounds(a, b, girth)
    return _grow(a, b, girth)


def topologies_up_to(a: int, b: int, *, girth: int = 8) -> tuple[Topology, ...]:
    """List every topology with at most a variables and at most b checks of degree one."""
    _check_bounds(a, b, girth)
    classes = itertools.product(range(a + 1), range(min(a, b) + 1))
    return tuple(topology for size, odd in classes for topology in _grow(size, odd, girth))


def named_topologies(name: str, *, girth: int = 8) -> tuple[Topology, ...]:
    """Look up all the topologies of a class such as "8,2", or one, such as "8,2,3"."""
    if not re.fullmatch(r"\(?\s*[0-9]{1,9}(\s*,\s*[0-9]{1,9}){1,2}\s*\)?", name.strip()):
        raise InputError(f"cannot read the trapping set {name!r}; write A,B or A,B,K, as in 6,2")
    a, b, *chosen = map(int, re.findall("[0-9]+", name))
    found = topologies(a, b, girth=girth)
    if not found:
        cure = "give --girth 6" if topologies(a, b, girth=6) else "faid rule topologies lists them"
        raise InputError(f"no ({a},{b}) trapping set has girth {girth} or more; {cure}")
    if chosen and not 1 <= chosen[0] <= len(found):
        raise InputError(f"there is no topology {name} at girth {girth}; K is 1 to {len(found)}")
    return (found[chosen[0] - 1],) if chosen else found


def _check_bounds(a: int, b: int, girth: int) -> None:
    if not 1 <= a <= MAX_SIZE or b < 0:
        raise InputError(f"cannot list ({a},{b}) sets; give A from 1 to {MAX_SIZE}, and B from 0")
    if girth < 6 or girth % 2:
        raise InputError(f"the girth is {girth}; give an even number, 6 or more")


@functools.cache
def _grow(a: int, b: int, girth: int) -> tuple[Topology, ...]:
    """List the (a, b) topologies: each is a cycle, or a smaller one with an ear added."""
    if a < girth // 2 or not 0 <= b <= a or (a - b) % 2:
        return ()
    if a == b:
        return (Topology(nx.cycle_graph(a).edges),)
    found = {
        Topology(links)
        for added in range(a)
        for smaller in _grow(a - added, b - added + 2, girth)
        for links in _with_ear(smaller, added)
        if 2 * nx.girth(nx.Graph(links)) >= girth
    }
    return tuple(sorted(found, key=_order))


@functools.cache
def _parents(topology: Topology) -> tuple[Topology, ...]:
    """Find the parents: the pieces left without a variable and any leaves, and theirs."""
    found = set()
    for variable in range(topology.a):
        core = nx.k_core(nx.Graph(link for link in topology.links if variable not in link), 2)
        found.update(Topology(core.edges(piece)) for piece in nx.connected_components(core))
    return tuple(sorted(found.union(*map(_parents, found)), key=_order))


def _with_ear(topology: Topology, added: int) -> Iterator[list[Link]]:
    """Yield each way to add an ear: a path of new variables that starts on an odd check.

    It ends on another odd check, or on itself.
    """
    new = range(topology.a, topology.a + added)
    for start in topology.odd_variables:
        for end in [*(v for v in topology.odd_variables if v > start), *new[:-2]]:
            if added or (start, end) not in topology.links:
                yield [*topology.links, *itertools.pairwise([start, *new, end])]


def _order(topology: Topology) -> tuple:
    return topology.a, topology.b, -topology.girth, topology.links


def _canonical_links(graph: nx.Graph) -> tuple[Link, ...]:
    """Number the variables in the breadth-first order whose adjacency lists sort first."""
    neighbours = {variable: list(graph[variable]) for variable in graph}
    orders, links = [[variable] for variable in graph], []
    for number in range(len(graph)):
        longer = [
            [*order, *new]
            for order in orders
            for new in itertools.permutations(
                v for v in neighbours[order[number]] if v not in order
            )
        ]
        rows = [sorted(map(order.index, neighbours[order[number]])) for order in longer]
        least = min(rows)
        orders = [order for order, row in zip(longer, rows, strict=True) if row == least]
        links += [(number, other) for other in least if other > number]
    return tuple(links)
