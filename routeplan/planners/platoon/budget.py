"""Keeping a solver within the user's time limit, and refusing at once what would take hours."""

import math
import time
from dataclasses import dataclass, field

from routeplan.errors import InputError
from routeplan.progress import Progress, silent
from routeplan.runtime.workers import Workers

PATIENCE_S = 3600


class UnsuitableError(InputError):
    """A method does not fit these trips. The message names one that does."""


@dataclass
class Budget:
    """`patience_s` is the longest expected run that is started without a time limit."""

    limit_s: float | None = None
    progress: Progress = silent
    patience_s: float = PATIENCE_S
    began: float = field(default_factory=time.monotonic)
    workers: Workers | None = None  # the cores of this machine, by default
    cut_short: bool = False
    interrupted: bool = False

    @property
    def left_s(self) -> float:
        return math.inf if self.limit_s is None else self.began + self.limit_s - time.monotonic()

    def is_spent(self) -> bool:
        self.cut_short |= self.left_s <= 0
        return self.cut_short

    def expect(self, method: str, seconds: float, can_stop: bool = False) -> None:
        if seconds > self.patience_s and not (can_stop and self.limit_s):
            span = (
                f"{seconds / 3600:,.0f} hours" if seconds > 7200 else f"{seconds / 60:.0f} minutes"
            )
            more = ", or give --time-limit" if can_stop else ""
            raise UnsuitableError(
                f"{method} could take about {span} here. Use --method auto{more}."
            )
