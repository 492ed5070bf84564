import os
import subprocess
import sys
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import pdist

from spreadscope import SpreadscopeError
from spreadscope.network.samples import SAMPLES, load_sample


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_is_connected_and_holds_its_seed(name):
    network = load_sample(name)
    assert nx.is_connected(network.to_networkx())
    assert SAMPLES[name].seed in network.nodes
    assert network.notes == ()


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_fills_the_pane_without_overlaps(name):
    positions = load_sample(name).positions
    width, height = np.ptp(positions, axis=0)
    assert 1 <= width / height < 1.4
    assert pdist(positions).min() > 0.45 * np.sqrt(width * height / len(positions))


@pytest.mark.parametrize(
    ("name", "original"),
    [
        ("karate", nx.karate_club_graph),
        ("les_miserables", nx.les_miserables_graph),
        ("florentine", nx.florentine_families_graph),
    ],
)
def test_the_classics_are_those_of_networkx_without_weights(name, original):
    network, graph = load_sample(name), nx.relabel_nodes(original(), str)
    assert network.nodes == tuple(graph)
    assert set(map(frozenset, network.to_networkx().edges)) == set(map(frozenset, graph.edges))
    assert (network.weights == 1).all()


def test_the_tree_is_drawn_without_crossings():
    network = load_sample("tree")
    places = network.positions @ [1, 1j]

    def straddles(link, other):
        start, end = places[link]
        return ((places[other] - start) / (end - start)).imag.prod() < -1e-12

    assert not network.has_loops
    assert not any(straddles(a, b) and straddles(b, a) for a, b in combinations(network.pairs, 2))


def test_pupils_meet_other_classes_only_at_lunch():
    network = load_sample("contacts")
    room, seat = np.divmod(network.ends, 15)
    mixing = (room[:, 0] != room[:, 1]) & seat.any(axis=1)
    assert set(network.contact_steps[mixing]) == {14, 15, 16, 17}
    assert set(network.contact_steps) == set(range(SAMPLES["contacts"].steps))


def test_a_misspelt_sample_gets_a_suggestion():
    with pytest.raises(SpreadscopeError, match="did you mean 'karate'"):
        load_sample("karatee")


def test_loading_imports_no_heavy_library():
    script = (
        "import sys; from spreadscope.network.samples import load_sample; load_sample('karate');"
        "assert not {'networkx', 'pandas', 'scipy.sparse'} & set(sys.modules)"
    )
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    subprocess.run([sys.executable, "-c", script], check=True, env=environment)
