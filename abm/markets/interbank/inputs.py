"""What the interbank functions accept, and how large a network may be."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from regulation.errors import InputError

MOST_LINKS = 5_000_000


def per_bank(
    name: str, values: ArrayLike, banks: int | None = None, *, signed: bool = False
) -> np.ndarray:
    """One finite amount for each bank, negative only if `signed`."""
    try:
        amounts = np.asarray(values, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be numbers, one for each bank: {error}.") from None
    if amounts.ndim != 1 or not amounts.size or banks not in (None, amounts.size):
        each = "each bank" if banks is None else f"each of {banks:,} banks"
        raise InputError(f"{name} has shape {amounts.shape}; give one number for {each}.")
    usable = np.isfinite(amounts) if signed else np.isfinite(amounts) & (amounts >= 0)
    if not usable.all():
        bank, allowed = usable.argmin(), "finite" if signed else "finite and at least 0"
        raise InputError(f"{name} of bank {bank} is {amounts[bank]}; it must be {allowed}.")
    return amounts


def totals(
    lending: ArrayLike, borrowing: ArrayLike, banks: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Each bank's total lending to other banks, and its total borrowing from them."""
    lends = per_bank("lending", lending, banks)
    return lends, per_bank("borrowing", borrowing, lends.size)


def exposures(matrix: Any) -> csr_array:
    """A checked copy of a square matrix of loans, with one entry for each link."""
    try:
        lent = csr_array(matrix, dtype=float, copy=True)
    except (TypeError, ValueError) as error:
        raise InputError(f"Exposures must be a square matrix of numbers: {error}.") from None
    if lent.ndim != 2 or lent.shape[0] != lent.shape[1]:
        raise InputError(f"Exposures have shape {lent.shape}; give a row and a column a bank.")
    usable = np.isfinite(lent.data) & (lent.data >= 0)
    if not usable.all():
        link = usable.argmin()
        raise InputError(
            f"Bank {lent.tocoo().row[link]} lends {lent.data[link]} to bank {lent.indices[link]}; "
            "a loan must be finite and at least 0."
        )
    if (own := np.flatnonzero(lent.diagonal())).size:
        raise InputError(f"Bank {own[0]} lends to itself; the diagonal must be 0.")
    lent.sum_duplicates()
    lent.eliminate_zeros()
    return lent


def check_links(links: float, remedy: str) -> None:
    if links > MOST_LINKS:
        raise InputError(
            f"This network would have {links:,.0f} links, and the limit is {MOST_LINKS:,}. {remedy}"
        )
