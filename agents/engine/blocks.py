"""Fixed blocks of rows, and threads that share them out.

Sums run within a block and then over blocks, so their bits do not depend on the threads.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

BLOCK_ROWS = 16_384
ROWS_WORTH_A_THREAD = 250_000


def split_evenly(rows: int, groups: int) -> NDArray[np.int64]:
    """The sizes of `groups` groups that share `rows` rows and differ by at most one."""
    return np.diff(np.arange(groups + 1) * rows // groups)


def cut_into_blocks(group_sizes: NDArray[np.int64]) -> NDArray[np.int64]:
    """A (first row, end, group) for each block. No block crosses a group, and no group has none."""
    counts = np.maximum(1, -(-group_sizes // BLOCK_ROWS))
    group = np.repeat(np.arange(len(group_sizes)), counts)
    place = np.arange(len(group)) - (np.cumsum(counts) - counts)[group]
    group_end = np.cumsum(group_sizes)[group]
    first = group_end - group_sizes[group] + place * BLOCK_ROWS
    blocks = np.column_stack([first, np.minimum(first + BLOCK_ROWS, group_end), group])
    return np.ascontiguousarray(blocks, np.int64)  # as compiled loops take it to be


def share_out(work: Callable[[int, int], object], blocks: int, threads: int) -> None:
    """Call `work` on `threads` parts of the blocks at once, with each part's first and end."""
    mine, *others = pairwise(each * blocks // threads for each in range(threads + 1))
    pending = [_pool(os.getpid()).submit(work, *part) for part in others]
    work(*mine)
    for each in pending:
        each.result()


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool a process: a forked child inherits the pool but not its threads."""
    return ThreadPoolExecutor(os.cpu_count(), thread_name_prefix="bankcycle")
