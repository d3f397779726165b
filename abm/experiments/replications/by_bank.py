"""What happens to each long-lived bank over the replications. An entrant in its row is not it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from abm.experiments.replications.histories import History


def bank_table(histories: Sequence[History], failures: pd.DataFrame) -> pd.DataFrame:
    """Costs are means over all replications, those without its failure too."""
    names = pd.Index(histories[0].bank_names, dtype=object, name="bank")
    capital = np.array([each.capital for each in histories], float)
    own = failures.drop_duplicates(["replication", "bank"])
    events = own.assign(failure_probability=1.0, contagion_probability=own["cause"] == "contagion")
    columns = ["failure_probability", "contagion_probability", "losses_caused", "insurer_cost"]
    sums = events.groupby("bank")[columns].sum().reindex(names, fill_value=0.0)
    return (sums.astype(float) / len(histories)).assign(
        opening_capital=capital[0, 0],
        closing_capital=capital[:, -1].mean(axis=0),
        lowest_capital=np.percentile(capital.min(axis=1), 5, axis=0),
    )


def capital_paths(histories: Sequence[History]) -> pd.DataFrame:
    """Each bank's capital ratio: its mean over replications, and its 5th percentile."""
    capital = np.array([each.capital for each in histories], float)
    levels = [histories[0].bank_names, range(capital.shape[1])]
    paths = {"mean": capital.mean(axis=0), "percentile_5": np.percentile(capital, 5, axis=0)}
    index = pd.MultiIndex.from_product(levels, names=["bank", "period"])
    return pd.DataFrame({name: each.T.ravel() for name, each in paths.items()}, index)
