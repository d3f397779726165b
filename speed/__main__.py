"""`python -m speed [NAME ...]` prints the speed table and the goals, for some parts or all."""

import os

# Before NumPy loads, or "one thread" would leave its dot products free to take more.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

from speed.command import main

main()
