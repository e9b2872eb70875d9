"""The folder that `review` writes: three tables and a page."""

from collections import Counter
from datetime import date
from os import PathLike
from pathlib import Path

from routeplan.actual import LATE_FROM_S, Review
from routeplan.io.files.csv_text import write_sheet
from routeplan.io.files.xlsx import Worksheet, write_xlsx
from routeplan.io.plans.directions.language import Language
from routeplan.io.plans.folder import check_folder, drafted, write_summary
from routeplan.io.plans.report.writer import write_page
from routeplan.io.plans.summary_file import FORMAT_VERSION

REVIEW_FILES = ("visits.csv", "routes.csv", "drivers.csv", "report.html", "summary.json")


def write_review(
    review: Review,
    folder: str | PathLike[str],
    *,
    workbook: bool = False,
    language: str | PathLike[str] = "en",
) -> None:
    """As `write_plan`. `calibrate` can learn from the folder."""
    words = Language(language)
    words.warn_of_gaps()
    check_folder(folder := Path(folder), names=REVIEW_FILES)
    with drafted(folder) as draft:
        for name, sheet in review.tables.items():
            write_sheet(draft / f"{name}.csv", sheet)
        if workbook:
            write_xlsx(draft / "review.xlsx", [Worksheet.of(*own) for own in review.tables.items()])
        _write_page(draft / "report.html", review, words)
        write_summary(draft, {"format_version": FORMAT_VERSION, **review.summary})


def _write_page(path: Path, review: Review, language: Language) -> None:
    total, visits = review.summary, review.tables["visits"].rows
    days = {text: language.date(date.fromisoformat(text)) for text in total["dates"]}
    counts = ["stops", "done", "failed", "late"]
    counts += [name for name in ("missed", "unknown") if total[name]]
    faults = [
        row
        for row in visits
        if row["status"] in ("failed", "missed") or (row["late_s"] or 0) >= LATE_FROM_S
    ]
    timed = [row for row in visits if row["door_s"] is not None and row["status"] == "done"]
    write_page(
        path, "routeplan.io.analysis", "review.html", language,
        title=language.say("review_title"),
        about=" – ".join(dict.fromkeys([*days.values()][:1] + [*days.values()][-1:])),
        figures={name: f"{total[name]:,}" for name in counts},
        total=total, days=days, counts=counts, faults=faults, late_from_s=LATE_FROM_S,
        drivers=review.tables["drivers"].rows, routes=review.tables["routes"].rows,
        reasons=Counter(row["reason"] for row in visits if row["reason"]).most_common(8),
        longest=sorted(timed, key=lambda row: row["planned_door_s"] - row["door_s"])[:10],
    )  # fmt: skip
