import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest

from faid.design.trapping.topology import Topology, named_topologies, topologies, topologies_up_to
from faid.golden import InputError


def names(found):
    return [topology.name for topology in found]


def test_published_counts():
    counts = Counter((topology.a, topology.b) for topology in topologies_up_to(8, 4))
    published = {(5, 3): 1, (6, 2): 1, (6, 4): 2, (7, 3): 3, (8, 2): 5, (8, 4): 10}
    assert {kind: counts[kind] for kind in published} == published


def test_they_are_the_leafless_graphs_of_the_atlas():
    """Read and Wilson's atlas has every graph of up to seven nodes."""
    leafless = [
        Topology(graph.edges)
        for graph in nx.graph_atlas_g()[1:]
        if {degree for _, degree in graph.degree} <= {2, 3} and nx.is_connected(graph)
    ]
    assert Counter(leafless) == Counter(topologies_up_to(7, 7, girth=6))


def test_renumbering_changes_nothing():
    rng = np.random.default_rng(1)
    for topology in topologies_up_to(8, 4):
        assert Topology(rng.permutation(20)[np.array(topology.links)].tolist()) == topology


def test_names_are_fixed_and_do_not_depend_on_the_girth():
    (six_two,) = named_topologies("(6, 2)")
    assert six_two.links == ((0, 1), (0, 2), (1, 3), (1, 4), (2, 3), (2, 4), (3, 5), (4, 5))
    assert topologies(8, 2, girth=6)[:5] == topologies(8, 2)
    assert all(named_topologies(t.name, girth=6) == (t,) for t in topologies(6, 2, girth=6))


def test_the_tanner_graph():
    for topology in topologies_up_to(7, 3, girth=6):
        code = topology.code
        assert set(code.column_weights) == {3} and code.girth == topology.girth
        assert np.count_nonzero(code.row_weights == 1) == topology.b


def test_parents_and_children():
    (five_three,), (six_two,) = topologies(5, 3), topologies(6, 2)
    assert names(six_two.parents) == ["4,4,1", "5,3,1"]
    assert six_two.nearest_parents == (five_three,)
    assert names(five_three.children(topologies_up_to(6, 4))) == ["6,0,1", "6,2,1"]


def test_parents_are_the_induced_subgraphs():
    family = topologies_up_to(7, 7)
    for child, parent in itertools.product(topologies(8, 2), family):
        contained = nx.isomorphism.GraphMatcher(child.graph, parent.graph).subgraph_is_isomorphic()
        assert (parent in child.parents) == contained


@pytest.mark.parametrize("name", ["6", "six,two", "6,3", "4,2", "6,2,2", "6,2,0", "40,2"])
def test_bad_names(name):
    with pytest.raises(InputError):
        named_topologies(name)


@pytest.mark.parametrize("links", [[], [(0, 1), (1, 2)], [(0, 1), (1, 0)], [(0, 0)]])
def test_bad_links(links):
    with pytest.raises(InputError):
        Topology(links)
