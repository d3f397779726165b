"""Exposures to and from networkx. An edge runs from lender to borrower; `weight` is the loan."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse import csr_array

from abm.markets.interbank.inputs import check_links, exposures
from abm.markets.interbank.totals import network
from regulation.errors import InputError


def to_graph(
    lent: csr_array, names: Iterable[Hashable], **node_attributes: Iterable[Any]
) -> nx.DiGraph:
    """A node for each bank, called by its name, with its attributes."""
    loans = exposures(lent).tocoo()
    banks = loans.shape[0]
    nodes = _listed("names", names, banks)
    for name, times in Counter(nodes).items():
        if times > 1:
            raise InputError(f"{times} banks are called {name!r}; each node needs its own name.")
    graph = nx.DiGraph()
    graph.add_nodes_from(nodes)
    for attribute, values in node_attributes.items():
        by_node = dict(zip(nodes, _listed(attribute, values, banks), strict=True))
        nx.set_node_attributes(graph, by_node, attribute)
    edges = zip(loans.row.tolist(), loans.col.tolist(), loans.data.tolist(), strict=True)
    graph.add_weighted_edges_from((nodes[row], nodes[column], loan) for row, column, loan in edges)
    return graph


def from_graph(graph: nx.Graph, names_or_count: Iterable[Hashable] | int) -> csr_array:
    """The exposures in a graph whose nodes are all banks' names, or all rows counted from 0.

    An undirected edge is a loan of its weight each way, and parallel edges add up. A bank that is
    not in the graph has no links. If no edge has a weight each counts 1, ready for `fit_weights`.
    """
    check_links(graph.number_of_edges() * (1 if graph.is_directed() else 2), "Give fewer edges.")
    names = range(names_or_count) if isinstance(names_or_count, int) else list(names_or_count)
    banks, rows, edges = len(names), rows_of(graph, names), list(graph.edges(data="weight"))
    weighted = any(weight is not None for _, _, weight in edges)
    amounts = [_loan(start, end, weight if weighted else 1.0) for start, end, weight in edges]
    lent = network(amounts, [rows[e[0]] for e in edges], [rows[e[1]] for e in edges], banks)
    return lent if graph.is_directed() else lent + lent.T


def rows_of(graph: nx.Graph, names: Sequence[Hashable]) -> dict[Hashable, int]:
    """The bank's row for each node."""
    by_name = {name: row for row, name in enumerate(names)}
    by_row: dict[Hashable, int] = {row: row for row in range(len(names))}
    # Names may be numbers too, so one reading must serve the whole graph.
    rows = max(by_name, by_row, key=lambda known: sum(node in known for node in graph))
    times = Counter(names)
    for node in graph:
        if node not in rows:
            named = "" if by_name == by_row else f", or all banks' names, such as {names[0]!r}"
            raise InputError(
                f"The network's node {node!r} is not a bank. "
                f"Nodes must all be rows from 0 to {len(names) - 1}{named}."
            )
        if rows is by_name and times[node] > 1:
            raise InputError(f"{times[node]} banks are called {node!r}; use rows as the nodes.")
    return rows


def _listed(what: str, values: Iterable[Any], banks: int) -> list[Any]:
    """Plain Python values, which networkx can write to any of its formats."""
    listed = [value.item() if isinstance(value, np.generic) else value for value in values]
    if len(listed) != banks:
        raise InputError(
            f"{what} has {len(listed):,} values; give one for each of {banks:,} banks."
        )
    return listed


def _loan(lender: Hashable, borrower: Hashable, weight: Any) -> float:
    if lender == borrower:
        raise InputError(f"The network links {lender!r} to itself; a bank can lend only to others.")
    if isinstance(weight, Real | Decimal) and 0 <= float(weight) < math.inf:
        return float(weight)
    edge = f"The edge from {lender!r} to {borrower!r}"
    if weight is None:
        raise InputError(f"{edge} has no weight; give a weight to every edge or to none.")
    raise InputError(f"{edge} has weight {weight!r}; it must be a finite number, at least 0.")
