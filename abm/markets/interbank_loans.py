"""Banks' loans to one another, which last a period and are renewed along fixed links."""

from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from abm.markets import interbank
from agents.departures import Departures
from regulation.errors import InputError


def links_for(
    given: Departures, lending: NDArray[np.float64], borrowing: NDArray[np.float64]
) -> csr_array:
    """Exposures of the chosen kind that come as near as they can to each bank's totals."""
    kind = given.interbank_network
    if kind == "none":
        return csr_array((len(lending), len(lending)))
    if kind == "own":
        raise InputError("interbank_network = own needs a networkx graph, given as network=...")
    lending, borrowing = interbank.balanced(lending, borrowing)
    if kind == "maximum-entropy":
        return interbank.maximum_entropy(lending, borrowing)
    if kind == "minimum-density":
        return interbank.minimum_density(lending, borrowing, given.network_seed)
    return interbank.random_network(
        kind, lending, borrowing, links_per_bank=given.links_per_bank, seed=given.network_seed
    )


class InterbankLoans:
    """Each bank seeks to lend and to borrow `interbank_share` of its loans, at the deposit rate.

    What it borrows on balance takes the place of deposits, so nothing changes until a bank fails.
    """

    def __init__(self, given: Departures, sizes: NDArray[Any], graph: Any = None) -> None:
        """A `graph` gives the links. Its weights, if it has any, give only their proportions."""
        self._sizes = sizes / sizes.mean()
        wanted = given.interbank_share * self._sizes
        if graph is None:
            self._usual = links_for(given, wanted, wanted)
        else:
            links = interbank.from_graph(graph, len(sizes))
            if not nx.is_weighted(graph):
                links = interbank.fit_weights(links, wanted, wanted)
            elif links.sum():
                links = links * (wanted.sum() / links.sum())
            self._usual = links
        self._lenders = np.repeat(np.arange(len(sizes)), np.diff(self._usual.indptr))
        self._borrowing = self._usual.sum(axis=0)

    def exposures(self, loans: NDArray[np.float64], owed: NDArray[np.float64]) -> csr_array:
        """A link shrinks with the smaller of its two banks. None borrows more than it owes."""
        usual, borrows = self._usual, self._borrowing > 0.0
        most = np.divide(owed, self._borrowing, out=np.full(len(owed), np.inf), where=borrows)
        activity = np.maximum(np.minimum(loans / self._sizes, most), 0.0)
        amounts = usual.data * np.minimum(activity[self._lenders], activity[usual.indices])
        return csr_array((amounts, usual.indices, usual.indptr), usual.shape)
