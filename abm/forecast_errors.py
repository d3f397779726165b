"""How far agents' forecasts of the next period were from what came."""

from collections.abc import Mapping

import numpy as np
import pandas as pd


class ForecastErrors:
    """Outcomes less forecasts, by variable. They include shocks that nobody could foresee."""

    def __init__(self) -> None:
        self._errors: dict[str, list[float]] = {}

    def record(self, errors: Mapping[str, float]) -> None:
        for name, error in errors.items():
            self._errors.setdefault(name, []).append(error)

    def table(self) -> pd.DataFrame:
        rows = {
            name: (np.mean(e), np.sqrt(np.mean(np.square(e)))) for name, e in self._errors.items()
        }
        table = pd.DataFrame.from_dict(rows, orient="index", columns=["mean", "root_mean_square"])
        return table.rename_axis("variable")
