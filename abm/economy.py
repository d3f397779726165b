"""What the Mesa models of all economies share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypeVar

import mesa
import numba
import pandas as pd

from abm.forecast_errors import ForecastErrors
from abm.ledger import Accounts, check_accounts
from abm.progress import Progress, silently, tracked
from abm.recorder import Recorder
from abm.shocks import Shock
from abm.sizes import Sizes, require_memory
from agents.draws import period_key
from agents.engine.blocks import split_evenly
from agents.engine.columns import bytes_per_row
from agents.engine.kernels import compiled_members
from agents.engine.population import Engine, Population
from agents.parameters import Parameters
from agents.roles import Agent
from regulation.conditions import Conditions
from regulation.errors import InputError
from regulation.rule import Rule

Given = TypeVar("Given", bound=Parameters)

ROLES = ("regulator", "insurer", "banks", "households", "entrepreneurs")

# Measured, with room to spare.
BYTES_PER_OBJECT = 1_500
BYTES_PER_BANK = 400  # beyond its columns: block edges and sums
BYTES_PER_PERIOD = 3_000


@dataclass(frozen=True, kw_only=True)
class Setup(Generic[Given]):
    """Everything that decides one simulation."""

    parameters: Given
    rule: Rule
    sizes: Sizes
    periods: int
    seed: int = 0
    shocks: Sequence[Shock] = ()
    """Any shock, even of size 0, turns the random aggregate shocks off."""
    expectations: Literal["foresight", "first-order", "learning"] = "foresight"
    """How agents forecast after a chosen shock. Random ones meet decision rules, or learners."""
    engines: Mapping[str, Engine] = field(default_factory=dict)
    """By role. A role that is left out runs on the population engine."""
    agents: Sequence[type[Agent]] = ()
    """Subclasses that take the place of the economy's own classes."""
    threads: int | None = None
    bank_panel: bool = False


class Economy(mesa.Model, Generic[Given]):
    """Five roles, a market that they all see, and books that must close every period.

    A subclass defines `step` as a list of phases that ends with `close_books`, and defines
    `supervised`, `accounts`, `total_assets` and `measure`.
    """

    def __init__(
        self,
        setup: Setup[Given],
        cast: Sequence[type[Agent]],
        market: Any,
        *,
        generations: int = 1,
    ) -> None:
        # Mesa wraps whatever `step` is now, so its own ways of advancing also pass through ours.
        self._phases: Callable[[], None] = self.step
        self.step: Callable[[], None] = self._run_period
        super().__init__(rng=setup.seed)
        self._mesa_step, self.step = self.step, self._step_unless_broken
        self._failure: Exception | None = None

        self.setup, self.rule = setup, setup.rule
        self.market = market
        self.threads: int = setup.threads or numba.config.NUMBA_NUM_THREADS
        self.datacollector = Recorder(setup.bank_panel)
        self.notes: list[str] = []
        """What a reader of the results should be told."""
        self.forecast_errors = ForecastErrors()
        self.enter_period(0)
        self.populations: dict[str, Population[Any]] = {}
        self._populate(_recast(cast, setup.agents), generations)
        self.insurer = self.populations["insurer"][0]
        self.regulator = self.populations["regulator"][0]

    @property
    def parameters(self) -> Given:
        """Fixed for the model's life: compiled agents, forecasts and the start all rest on them."""
        return self.setup.parameters

    @property
    def households(self) -> Population[Any]:
        return self.populations["households"]

    @property
    def entrepreneurs(self) -> Population[Any]:
        return self.populations["entrepreneurs"]

    @property
    def banks(self) -> Population[Any]:
        return self.populations["banks"]

    def supervised(self) -> Conditions:
        """The period as the regulator saw it when it ruled."""
        raise NotImplementedError

    def accounts(self) -> Accounts:
        """The two sides of every account, at the end of the period."""
        raise NotImplementedError

    def total_assets(self) -> float:
        raise NotImplementedError

    def measure(self) -> dict[str, float]:
        """This period's row of the results."""
        raise NotImplementedError

    def beliefs(self) -> pd.DataFrame | None:
        """The coefficients of agents' forecasts, if they learn them."""
        return None

    def finish(self, task: str = "", progress: Progress = silently) -> pd.DataFrame:
        """Step to the last period, and return the series."""
        for _ in tracked(range(self.period, self.setup.periods), task, progress):
            self.step()
        return self.datacollector.get_model_vars_dataframe()

    def enter_period(self, period: int) -> None:
        self.period = period
        self.draws_key = period_key(self.setup.seed, period)

    def close_books(self) -> None:
        """Check the accounts, and record the period unless it comes before row 0."""
        check_accounts(self.accounts(), self.total_assets(), self.period)
        if self.period >= 0:
            self.datacollector.collect(self)
            self.review()
        self.running = self.period < self.setup.periods

    def review(self) -> None:
        """Let the regulator remember the period."""
        self.regulator.review(self.supervised())

    def _run_period(self) -> None:
        self.enter_period(self.period + 1)
        try:
            self._phases()
        except Exception as failure:
            self._failure = failure
            raise

    def _step_unless_broken(self) -> None:
        # After an error Mesa 3.5 would go on without doing anything.
        if self._failure is not None:
            raise self._failure
        self._mesa_step()

    def _populate(self, classes: Mapping[str, type[Agent]], generations: int) -> None:
        sizes = self.setup.sizes
        rows = {
            "regulator": 1,
            "insurer": 1,
            "banks": generations * sizes.banks,
            "households": sizes.households,
            "entrepreneurs": generations * sizes.entrepreneurs,
        }
        require_memory(_memory_needs(self.setup, classes, rows))
        books = split_evenly(rows["entrepreneurs"], rows["banks"])
        first_id = 1
        for role, size in rows.items():
            self.populations[role] = Population(
                self,
                classes[role],
                size,
                engine=self.setup.engines.get(role, "population"),
                first_id=first_id,
                book_sizes=books if role == "entrepreneurs" else None,
            )
            first_id += size


def _recast(cast: Sequence[type[Agent]], own: Sequence[type[Agent]]) -> dict[str, type[Agent]]:
    """Each role's class, with the user's subclasses in their parents' places."""
    classes = {each.role: each for each in cast}
    for subclass in own:
        parent = next((each for each in cast if issubclass(subclass, each)), None)
        if parent is None:
            names = ", ".join(f"{each.__module__}.{each.__name__}" for each in cast)
            raise InputError(f"{subclass.__name__} must be a subclass of one of: {names}.")
        if classes[parent.role] is not parent:
            raise InputError(f"Two classes are given for the {parent.role}.")
        classes[parent.role] = subclass
    return classes


def _memory_needs(
    setup: Setup[Any], classes: Mapping[str, type[Agent]], rows: Mapping[str, int]
) -> dict[str, int]:
    needs = {f"periods = {setup.periods:,}": setup.periods * BYTES_PER_PERIOD}
    for role, size in setup.sizes._asdict().items():
        each = bytes_per_row(classes[role]) + (BYTES_PER_BANK if role == "banks" else 0)
        if setup.engines.get(role) == "objects" or not compiled_members(classes[role]):
            each += BYTES_PER_OBJECT
        needs[f"{role} = {size:,}"] = rows[role] * each
    if setup.bank_panel:
        # Recorded, then copied into a table, then written out.
        cells = (setup.periods + 1) * rows["banks"]
        needs["the bank panel"] = 3 * cells * bytes_per_row(classes["banks"])
    return needs
