"""How long work tells its caller how far it has come."""

from collections.abc import Callable

Progress = Callable[[str, float], None]
"""Called with the name of a task and the share of it that is done, from 0 to 1."""


def silent(task: str, done: float) -> None:
    """Report nothing."""


def scaled(progress: Progress, begins: float, ends: float, task: str, share: float) -> None:
    """Report a share of a step, which runs from one share of the whole task to another."""
    progress(task, begins + share * (ends - begins))
