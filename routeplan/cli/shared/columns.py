"""Sharing out the choices of `--column` among a command's lists."""

import logging
from collections.abc import Mapping

log = logging.getLogger(__name__)

_OF_SHIPMENTS = ("from_", "to_", "max_ride", "shipments.")


class ColumnChoices:
    """A choice is for the list that its prefix names, such as `fleet.`, or else for the first."""

    def __init__(self, chosen: Mapping[str, str], further: str) -> None:
        """`further` is the prefix of the command's second list."""
        self.first, self._further_flag = dict(chosen), further
        self._further = self._take(further, f"{further}.")
        self.customers = self._take("customers", "customers.")

    def take_further(self) -> dict[str, str]:
        taken, self._further = self._further, {}
        return taken

    def take_shipments(self, is_given: bool, is_first: bool) -> dict[str, str]:
        """Where shipments are the only list, all choices are theirs."""
        if not is_given:
            _warn("shipments", self._take("shipments", "shipments."), "it is for")
            return {}
        return self._take("shipments", "" if is_first else _OF_SHIPMENTS)

    def warn_of_idle(self, has_customers: bool) -> None:
        """For when every list has been read."""
        _warn(self._further_flag, self._further, "there is no")
        if not has_customers:
            _warn("customers", self.customers, "it is for")

    def _take(self, flag: str, starts: str | tuple[str, ...]) -> dict[str, str]:
        theirs = [name for name in self.first if name.startswith(starts)]
        return {name.removeprefix(f"{flag}."): self.first.pop(name) for name in theirs}


def _warn(flag: str, choices: Mapping[str, str], why: str) -> None:
    for name, header in choices.items():
        log.warning("--column %s.%s=%s has no effect: %s --%s.", flag, name, header, why, flag)
