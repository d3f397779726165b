"""Standard errors of statistics of a time series, by the block jackknife (Kuensch 1989).

Each statistic is computed again with one stretch of the run left out. Stretches that are long
beside the economy's memory are nearly independent, so autocorrelation is allowed for; and since
every rule loses the same stretches, so are the common shocks in a difference between rules.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

FEWEST_BLOCKS, MOST_BLOCKS = 5, 30


def leave_out_blocks(
    rows: pd.DataFrame, summarise: Callable[[pd.DataFrame], dict[str, float]], memory: int
) -> pd.DataFrame:
    """The statistics without each block in turn; no rows if the run is too short for that."""
    blocks = min(MOST_BLOCKS, len(rows) // memory)
    if blocks < FEWEST_BLOCKS:
        return pd.DataFrame()
    block_of = np.arange(len(rows)) * blocks // len(rows)
    return pd.DataFrame([summarise(rows[block_of != block]) for block in range(blocks)])


def standard_errors(left_out: pd.DataFrame) -> pd.Series:
    """From `leave_out_blocks`. A statistic that rests on a single block has none."""
    complete = left_out.dropna(axis="columns")
    errors = complete.std(ddof=0) * np.sqrt(max(len(complete) - 1, 0))
    # What does not vary at all is left with rounding error only.
    return errors.where(errors > 1e-13, 0.0).astype(float)
