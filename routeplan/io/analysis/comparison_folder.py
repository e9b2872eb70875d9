"""The folder that `compare` writes: a plan folder for each scenario, one table and one page."""

from os import PathLike
from pathlib import Path

from routeplan.analysis import Comparison
from routeplan.io.analysis.pages import write_comparison_page
from routeplan.io.files.csv_text import write_sheet
from routeplan.io.files.xlsx import Worksheet, write_xlsx
from routeplan.io.lists.typed import with_numbers
from routeplan.io.plans.directions.language import Language
from routeplan.io.plans.folder import Style, check_folder, drafted, write_files, write_summary
from routeplan.io.plans.schedule_folder import write_days
from routeplan.io.plans.summary_file import FORMAT_VERSION
from routeplan.schedule import Schedule

COMPARISON_FILES = ("scenarios.csv", "report.html", "summary.json")


def write_comparison(
    comparison: Comparison,
    folder: str | PathLike[str],
    *,
    geopackage: bool = False,
    every_junction: bool = False,
    language: str | PathLike[str] = "en",
    directions: bool = False,
    workbook: bool = False,
    crs: str | None = None,
) -> None:
    """As `write_plan`, with a plan folder named for each scenario: all of them, or none."""
    style = Style(Language(language), geopackage, every_junction, directions, workbook, crs)
    style.language.warn_of_gaps()
    check_folder(folder := Path(folder), names=COMPARISON_FILES)
    with drafted(folder) as draft:
        for name, plan in comparison.plans.items():
            (draft / name).mkdir()
            where = draft / name, folder / name, comparison._graphs.get(name), style
            if isinstance(plan, Schedule):
                write_days(plan, *where)
            else:
                write_files(plan, *where)
        table = comparison.table
        write_sheet(draft / "scenarios.csv", table)
        if workbook:
            typed = with_numbers(table, comparison.varied, None)
            write_xlsx(draft / "scenarios.xlsx", [Worksheet.of("scenarios", typed)])
        write_comparison_page(draft / "report.html", comparison, style.language)
        write_summary(draft, {"format_version": FORMAT_VERSION, **comparison.summary})
