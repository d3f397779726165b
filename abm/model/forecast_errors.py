"""How far agents' forecasts of the next period were from what came."""

from collections.abc import Mapping

import numpy as np
import pandas as pd


class ForecastErrors:
    """Outcomes less forecasts, by variable. They include shocks that nobody could foresee."""

    def __init__(self) -> None:
        self.by_name: dict[str, list[float]] = {}

    def record(self, errors: Mapping[str, float]) -> None:
        for name, error in errors.items():
            self.by_name.setdefault(name, []).append(error)

    def table(self, since: int = 0) -> pd.DataFrame:
        """Over the periods after `since`."""
        errors = {name: each[since:] for name, each in self.by_name.items()}
        rows = {name: (np.mean(e), np.sqrt(np.mean(np.square(e)))) for name, e in errors.items()}
        table = pd.DataFrame.from_dict(rows, orient="index", columns=["mean", "root_mean_square"])
        return table.rename_axis("variable")
