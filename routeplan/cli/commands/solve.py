"""`routeplan solve`"""

import logging
import sys
from pathlib import Path
from typing import Any

import click

from routeplan.cli.flags import no_effect, options, values
from routeplan.cli.flags.command import Command
from routeplan.cli.shared import vroom
from routeplan.cli.shared.plans import MAX_UNSERVED_SHOWN
from routeplan.cli.terminal import ROWS_LEFT_OUT, Terminal, in_terminal
from routeplan.wording import counted

log = logging.getLogger(__name__)


@click.command("solve", cls=Command)
@click.argument("problem", type=values.FILE, default="-", required=False)
@click.option(
    "-o",
    "--output",
    type=values.FILE,
    metavar="FILE",
    help="The solution to write. An answer to VROOM's JSON goes to standard output without it.",
)
@click.option(
    "--round",
    "rounding",
    type=click.Choice(["nearest", "dimacs", "exact"]),
    help="Distances: to whole numbers, cut to one decimal, or not rounded. By default those of "
    "EUC_2D are whole, and a matrix is as given.",
)
@click.option(
    "-c", "--choose-eta", is_flag=True, help="VROOM's plan mode: time its steps as they are given."
)
@options.search
@vroom.road_options
@options.strict
@in_terminal
def command(
    terminal: Terminal, problem: Path, output: Path | None, rounding: str | None, **arguments: Any
) -> int:
    """Solve VROOM's JSON, or a benchmark's file such as VRPLIB's.

    With no PROBLEM, or with -, it is read from standard input.

    \b
    Examples:
      routeplan solve request.json --graph town.graph -g -o answer.json
      routeplan solve R101.vrp --round dimacs --time-limit 10 -o R101.sol
    """
    from routeplan.cli.shared.inputs import named_files
    from routeplan.io.files.inputs import refuse_to_overwrite
    from routeplan.io.problems.read import problem_text
    from routeplan.io.problems.vroom.read import is_request

    is_piped, output = str(problem) == "-", None if str(output) == "-" else output
    if is_piped and sys.stdin.isatty():
        raise click.UsageError("Missing argument 'PROBLEM'. Name a file, or pipe one in.")
    if output:
        refuse_to_overwrite([output], [problem, *named_files(arguments)])
        if output.is_dir():
            raise click.UsageError(f"-o {output} is a folder. Name a file, as plan.sol.")
    name = Path("standard input") if is_piped else problem
    text = problem_text(name, sys.stdin.buffer if is_piped else None)
    if is_request(text):
        no_effect.warn([("rounding", "VROOM's figures are whole numbers already")])
        return vroom.solve(terminal, text, str(name), output, arguments)
    if not output:
        raise click.UsageError("Missing option '-o'. Name the solution's file, as plan.sol.")
    for_vroom = "graph", "geometry", "choose_eta", *vroom.FOR_ROADS
    no_effect.warn((each, "it is for VROOM's JSON") for each in for_vroom)
    own = {each: value for each, value in arguments.items() if each not in for_vroom}
    return _solve_benchmark(terminal, text, name, output, rounding, own)


def _solve_benchmark(
    terminal: Terminal,
    text: str,
    problem: Path,
    output: Path,
    rounding: str | None,
    arguments: dict[str, Any],
) -> int:
    from routeplan.io.problems.read import read_benchmark, write_solution
    from routeplan.planners.problems.options import ProblemOptions
    from routeplan.planners.problems.plan import solve_problem

    given = read_benchmark(problem, text, rounding)
    terminal.stop_if_warned()
    plan = solve_problem(given, None, ProblemOptions(**arguments), progress=terminal.progress)
    write_solution(given, plan, output)

    left_out = [{"id": u.stop.id, "reason": u.reason, "detail": u.detail} for u in plan.unserved]
    for each in left_out[:MAX_UNSERVED_SHOWN]:
        log.warning("Client %s is left out. %s", each["id"], each["detail"])
    if left_out[MAX_UNSERVED_SHOWN:]:
        log.warning("So are: %s.", ", ".join(e["id"] for e in left_out[MAX_UNSERVED_SHOWN:]))
    if plan.facts["interrupted"]:
        log.warning("The search was interrupted. This is the best plan found so far.")
    summary = {name: plan.summary[name] for name in ("command", "routes", "served", "unserved")}
    summary |= {"cost": given.cost_of(plan), "round": given.rounding, "left_out": left_out}
    terminal.say(
        f"Wrote {output}: {summary['served']:,} served on {counted(summary['routes'], 'route')}, "
        f"at a cost of {summary['cost']:,.10g} (rounding: {given.rounding})."
    )
    terminal.summary(summary | {name: plan.facts[name] for name in ("exact", "interrupted")})
    return ROWS_LEFT_OUT if left_out else 0
