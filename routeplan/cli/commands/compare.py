"""`routeplan compare`"""

import logging
import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from routeplan.cli.flags import vary
from routeplan.cli.flags.command import Command
from routeplan.cli.flags.delivery_options import delivery_options, refuse_misuse
from routeplan.cli.shared.inputs import Inputs
from routeplan.cli.terminal import ROWS_LEFT_OUT, Terminal, in_terminal
from routeplan.clock import format_duration
from routeplan.wording import counted

if TYPE_CHECKING:
    from routeplan.analysis import Comparison

log = logging.getLogger(__name__)


@click.command("compare", cls=Command)
@click.option(
    "--vary",
    "varied",
    multiple=True,
    required=True,
    callback=vary.varied,
    metavar="'OPTION=A;B;C'",
    help="An option of deliver and the values to try. orders=100;120 tries 100% and 120% of "
    "the list's orders. May be repeated: every combination is planned.",
)
@delivery_options("The folder to write the comparison in, with a plan for each scenario.")
@in_terminal
def command(terminal: Terminal, output: Path, varied: dict[str, list[str]], **given: Any) -> int:
    """Plan deliveries under several scenarios, and set them side by side.

    \b
    Example:
      routeplan compare stops.csv --graph town.graph --capacity 40 \\
          --vary 'depot=60.1702,24.9414;60.1673,24.9478' --vary 'orders=100;120' -o depots
    """
    from routeplan.cli.shared.delivery import as_written, scenario_of
    from routeplan.io.analysis.comparison_folder import COMPARISON_FILES, write_comparison
    from routeplan.io.plans.folder import check_folder
    from routeplan.planners.comparison.plan import blaming, compare, refuse_too_many, scenario_names

    refuse_too_many(count := math.prod(map(len, varied.values())))
    terminal.says_once, asked, loaded, jobs = True, [], dict[Any, Any](), {}
    for values in vary.combinations(varied):
        ctx = vary.context_with(click.get_current_context(), values)
        refuse_misuse(ctx.params)
        asked.append((values, ctx, vary.percent_of(values)))
    for name, (values, ctx, percent) in zip(scenario_names(count), asked, strict=True):
        arguments = {key: ctx.params[key] for key in given}
        with ctx, blaming(name, values):
            inputs = Inputs(arguments, terminal, in_part=True, loaded=loaded)
            check_folder(output, inputs.files, COMPARISON_FILES)
            jobs[name] = scenario_of(inputs, arguments, percent)
        refuse_too_many(count, round(len(jobs[name].scenario.stops) * count * (len(jobs) == 1)))
    scenarios = [
        replace(job.scenario, values=values)
        for job, (values, *_) in zip(jobs.values(), asked, strict=True)
    ]
    found = compare(
        scenarios, jobs=given["jobs"], scheduler=given["scheduler"], progress=terminal.progress
    )
    found = replace(
        found, plans={name: as_written(jobs[name], own) for name, own in found.plans.items()}
    )
    terminal.stop_if_warned()
    write_comparison(found, output, **inputs.write_options)

    _show(terminal, found)
    if short := sum(row["unserved"] > 0 for row in found.table.rows):
        log.warning("Scenarios that leave rows out: %d. See unserved.csv in their folders.", short)
    terminal.say(
        f"Wrote {output}: {counted(count, 'scenario')}. Open {output / 'report.html'} to see them."
    )
    terminal.summary(found.summary)
    return ROWS_LEFT_OUT if short else 0


def _show(terminal: Terminal, found: "Comparison") -> None:
    from routeplan.io.analysis.pages import verdicts
    from routeplan.io.plans.directions.language import Language

    has_money = any(row["money"] is not None for row in found.table.rows)
    header = ["<Scenario", *(f"<{name}" for name in found.varied), "Vehicles", "Served", "Left out"]
    late = ["late_stops"] * any(row["late_stops"] for row in found.table.rows)
    header += ["Late"] * len(late)
    rows = (
        [
            *(
                row[name]
                for name in (
                    "scenario",
                    *found.varied,
                    "vehicles_used",
                    "served",
                    "unserved",
                    *late,
                )
            ),
            *map(format_duration, (row["duration_s"], row["drive_s"])),
            f"{row['distance_m'] / 1000:,.1f}",
            *(["" if row["money"] is None else f"{row['money']:,.2f}"] * has_money),
            row["binding"],
        ]
        for row in found.table.rows
    )
    terminal.table([*header, "Work", "Driving", "km", *(["Cost"] * has_money), "<Set by"], rows)
    for sentence in verdicts(found, Language()):
        terminal.say(sentence)
    if found.table.rows[1:]:
        noise = found.noise_pct
        terminal.say(
            f"The search's own noise is about {noise['duration_s']:.1f}% of the work, and "
            f"{noise['drive_s']:.1f}% of the driving. A smaller difference may be chance."
        )
