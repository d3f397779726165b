"""Who lends to whom among banks, and who pays what when some of them fail.

Exposures are a `scipy.sparse.csr_array` called `lent`: `lent[i, j]` is what bank i lends to bank j.
"""

from abm.markets.interbank.clearing import Cleared, Clearing
from abm.markets.interbank.graphs import from_graph, to_graph
from abm.markets.interbank.reconstruction import maximum_entropy, minimum_density
from abm.markets.interbank.topologies import random_network
from abm.markets.interbank.totals import balanced
from abm.markets.interbank.weights import fit_weights

__all__ = [
    "Cleared",
    "Clearing",
    "balanced",
    "fit_weights",
    "from_graph",
    "maximum_entropy",
    "minimum_density",
    "random_network",
    "to_graph",
]
