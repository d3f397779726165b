import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csr_array

from abm.markets.interbank import fit_weights, from_graph, to_graph
from regulation.errors import InputError

LENT = csr_array([[0, 2.5, 0], [1, 0, 0], [0, 0, 0]])
NAMES = ["north", "south", "alone"]


@pytest.mark.parametrize("names", [range(3), NAMES, np.array([2, 0, 1])])
def test_exposures_survive_the_round_trip(names):
    lent = from_graph(to_graph(LENT, names), 3 if isinstance(names, range) else names)
    assert isinstance(lent, csr_array)
    assert (lent != LENT).nnz == 0


def test_edges_run_from_lender_to_borrower_and_can_be_saved(tmp_path):
    nx.write_graphml(to_graph(LENT, NAMES, failed=np.arange(3) == 1), tmp_path / "banks.graphml")
    graph = nx.read_graphml(tmp_path / "banks.graphml")
    assert graph["north"]["south"] == {"weight": 2.5}
    assert dict(graph.nodes(data="failed")) == {"north": False, "south": True, "alone": False}


def test_an_undirected_graph_without_weights_is_fitted_both_ways():
    links = from_graph(nx.path_graph(3), NAMES)
    assert links.toarray().tolist() == [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
    fitted = fit_weights(links, [1, 7, 2], [3, 3, 4]).toarray()
    assert fitted == pytest.approx(np.array([[0, 1, 0], [3, 0, 4], [0, 2, 0]]))


def test_parallel_edges_add_up_and_an_empty_graph_has_no_links():
    assert from_graph(nx.MultiDiGraph([(0, 1, {"weight": w}) for w in (1, 2)]), 2)[0, 1] == 3
    assert from_graph(nx.Graph(), 2).nnz == 0


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ([("north", "east")], "'east' is not a bank"),
        ([(0, 3)], "3 is not a bank.*0 to 2"),
        ([(1, 1)], "links 1 to itself"),
        ([(0, 1, {"weight": -1})], "weight -1"),
        ([(0, 1, {"weight": np.nan})], "weight nan"),
        ([(0, 1, {"weight": "5"})], "weight '5'"),
        ([(0, 1, {"weight": 1}), (1, 2, {})], "from 1 to 2 has no weight"),
    ],
)
def test_bad_graphs_are_refused(edges, message):
    with pytest.raises(InputError, match=message):
        from_graph(nx.DiGraph(edges), NAMES)


def test_a_name_must_pick_out_one_bank():
    with pytest.raises(InputError, match="2 banks are called 'a'"):
        to_graph(LENT, ["a", "a", "b"])
    with pytest.raises(InputError, match="2 banks are called 'a'"):
        from_graph(nx.DiGraph([("a", "b")]), ["a", "a", "b"])
