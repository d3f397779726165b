"""The payments of failed banks that owe mostly to one another."""

import numpy as np
from scipy.sparse import csr_array, eye_array
from scipy.sparse.linalg import gmres, splu

ALWAYS_FACTORISED = 300  # banks


def circular_payments(shares: csr_array, certain: np.ndarray, rounding: np.ndarray) -> np.ndarray:
    """Solve `paid = max(0, certain + shares @ paid)`.

    The linear system of a closed ring that loses nothing in default is singular. But all of such
    a ring fall short only if it has a hole, and then one of them pays nothing. So banks with holes
    are let in only once they are seen to pay, and no system solved here holds a whole ring.
    """
    paid, paying = np.zeros(certain.size), np.zeros(certain.size, bool)
    joining = certain >= 0
    while joining.any():
        paying |= joining
        banks = np.flatnonzero(paying)
        paid[banks] = _solve(eye_array(banks.size) - shares[banks][:, banks], certain[banks])
        joining = ~paying & (certain + shares @ paid > rounding)
    return paid


def _solve(system: csr_array, known: np.ndarray) -> np.ndarray:
    # Factors of a large tangled network fill in, but there iteration is quick; in a long ring it
    # is the other way round.
    if known.size > ALWAYS_FACTORISED:
        solution, _ = gmres(system, known, rtol=1e-15, restart=60, maxiter=3)
        if np.abs(system @ solution - known).sum() <= 1e-14 * np.abs(solution).sum():
            return solution
    return splu(system.tocsc()).solve(known)
