"""A table of phrases: one of those in `phrases/`, or a user's own."""

import datetime
import logging
from os import PathLike
from pathlib import Path
from string import Template

from routeplan.errors import InputError, did_you_mean, raise_problems
from routeplan.model import Pause
from routeplan.runtime.tomlfile import read_toml

log = logging.getLogger(__name__)

_FOLDER = Path(__file__).with_name("phrases")


class Language:
    def __init__(self, name: str | PathLike[str] = "en") -> None:
        built_in = {path.stem: path for path in sorted(_FOLDER.glob("*.toml"))}
        path = built_in.get(str(name).lower(), Path(name))
        if not path.is_file():
            raise InputError(
                f'There is no language "{name}". Choose {" or ".join(built_in)}, or name a file '
                f"of phrases like {built_in['en']}."
            )
        english, own = read_toml(built_in["en"]), read_toml(path)
        problems = (_problem(key, phrase, english) for key, phrase in own.items())
        raise_problems([f"{path}: {problem}" for problem in problems if problem])
        self._path, self._missing = path, [key for key in english if key not in own]
        self.phrases: dict[str, str] = english | own

    def warn_of_gaps(self) -> None:
        if self._missing:
            log.warning(
                "%s lacks %d phrases, such as %s. They are given in English.",
                self._path, len(self._missing), self._missing[0],
            )  # fmt: skip

    def say(self, key: str, **values: object) -> str:
        return Template(self.phrases[key]).substitute(values)

    def verb(self, english: str) -> str:
        return self.say(english.lower().replace(" ", "_"))

    def date(self, day: datetime.date) -> str:
        weekday = (self.say("weekdays").split() or [""]) * 7
        parts = {"year": day.year, "month": f"{day.month:02d}", "day": f"{day.day:02d}"}
        return self.say("date", weekday=weekday[day.weekday()], **parts)

    def explain(self, key: str, english: str) -> str:
        """A planner's sentence has figures, but is in English. So other languages have a phrase."""
        is_translated = key in self.phrases and key not in self._missing
        return self.say(key) if is_translated and self.say("code") != "en" else english

    def pause(self, pause: Pause) -> str:
        return self.say(pause.kind, duration=self.duration(pause.end_s - pause.start_s))

    def duration(self, seconds: float) -> str:
        if seconds < 59.5:
            return self.say("seconds", seconds=f"{seconds:.0f}")
        hours, minutes = divmod(round(seconds / 60), 60)
        if hours:
            return self.say("hours", hours=hours, minutes=f"{minutes:02d}")
        return self.say("minutes", minutes=minutes)


def _problem(key: str, phrase: object, english: dict[str, str]) -> str:
    if key not in english:
        return f"{key} is not a phrase. {did_you_mean(key, english)}"
    wanted = Template(english[key]).get_identifiers()
    template = Template(phrase if isinstance(phrase, str) else "$")
    if template.is_valid() and set(template.get_identifiers()) == set(wanted):
        return ""
    names = " and ".join(f"${name}" for name in wanted) or "no $"
    return f'{key} is {phrase!r}. Write text with {names}, as in "{english[key]}".'
