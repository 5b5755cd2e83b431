"""The command line's arguments. Nothing heavy is imported here, so that --help is quick."""

from argparse import ArgumentParser

from eldcore import __version__

READING = {
    "--columns": (
        str,
        "NAMES",
        "the columns in turn (p_min,p_max,a,b,c), or HEADER=name pairs; a multiplies P^2",
    ),
    "--quadratic": (str, "LETTER", "which lettered column multiplies P^2"),
    "--losses": (str, "FILE", "a table of the loss matrix B"),
    "--zones": (str, "FILE", "a table of prohibited zones"),
    "--base-mva": (float, "MVA", "the base, if the losses are per unit"),
    "--loss-scale": (float, "FACTOR", "a factor that B's table leaves out"),
    "--sheet": (str, "NAME", "the workbook's sheet of units"),
    "--decimal": (str, "MARK", "the decimal mark, where a file leaves it in doubt"),
    "--encoding": (str, "NAME", "of text files that are not Unicode"),
    "--data": (str, "WHICH", "as_used (default) or as_printed, for the papers' systems"),
}


def parser() -> ArgumentParser:
    top = ArgumentParser(
        prog="eldcore", description="Economic load dispatch, with a proof for every optimum."
    )
    top.add_argument("--version", action="version", version=f"eldcore {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, text: str, epilog: str | None = None) -> ArgumentParser:
        return commands.add_parser(
            name, help=text, description=text.capitalize() + ".", epilog=epilog, allow_abbrev=False
        )

    command("systems", "list the bundled systems")

    solve = command("solve", "dispatch a system")
    _add_problem(
        solve, "MW|FILE", "a demand, or a file of hours for a schedule; default: the system's own"
    )
    solve.add_argument(
        "--method",
        default="exact",
        metavar="M",
        help="exact (default), lambda, qp, sa_lambda, sa, de, abc, pso or ga",
    )
    solve.add_argument("--seed", type=int, metavar="N", help="makes a heuristic repeatable")
    solve.add_argument(
        "--set",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="a setting, such as population 100 or runs 10",
    )
    solve.add_argument(
        "--out", metavar="FILE", help="write the dispatch as .csv, .tsv, .xlsx or .json"
    )
    solve.add_argument("--plot", metavar="FILE", help="draw it as .png, .svg or .pdf")

    audit = command(
        "audit",
        "check a published table of results",
        "Exit status: 0 if all hold, 1 if a claim fails, 2 for bad input.",
    )
    _add_problem(
        audit, "MW|FILE", "a file if the rows are hours; default: the table's own, or the system's"
    )
    audit.add_argument(
        "--decimals",
        type=int,
        metavar="N",
        help="of the outputs, if the table has dropped their zeros",
    )
    audit.add_argument(
        "table",
        metavar="TABLE",
        help="a column or a row for each method; - reads it from standard input",
    )
    audit.add_argument(
        "--truncated",
        action="store_true",
        help="the table cuts digits off rather than rounding them",
    )
    audit.add_argument(
        "--tolerance",
        type=float,
        default=1e-6,
        metavar="MW",
        help="a miss to let pass, beyond the rounding",
    )

    init = command("init", "copy the notebooks and a template workbook into a folder")
    init.add_argument("folder", metavar="DIR", help="nothing in it is overwritten")
    init.add_argument("--student", action="store_true", help="leave out the solutions")

    reproduce = command("reproduce", "run notebooks through papermill and write their results")
    reproduce.add_argument(
        "notebooks",
        nargs="*",
        metavar="NOTEBOOK",
        help="a number, a name or a file; default: the five papers",
    )
    reproduce.add_argument("--out", default="results", metavar="DIR", help="default: results")
    reproduce.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="goes to each notebook that has it",
    )
    reproduce.add_argument(
        "--jobs", type=int, default=2, metavar="N", help="notebooks at a time; default: 2"
    )
    reproduce.add_argument(
        "--html", action="store_true", help="also export each notebook as a web page"
    )
    return top


def _add_problem(command: ArgumentParser, demand: str, about_demand: str) -> None:
    command.add_argument(
        "system",
        metavar="SYSTEM",
        help="a bundled name, a folder or a file; - reads it from standard input",
    )
    command.add_argument("--demand", metavar=demand, help=about_demand)
    command.add_argument("--objective", choices=["cost", "emission", "combined"], default="cost")
    command.add_argument(
        "--emission-price",
        type=float,
        metavar="PRICE",
        help="$/kg, for combined; default: the price penalty factors",
    )
    command.add_argument(
        "--time-limit", type=float, metavar="SECONDS", help="for the proof; default: 60"
    )
    command.add_argument("--json", action="store_true", help="print one JSON object")
    group = command.add_argument_group("reading the system")
    for flag, (kind, metavar, text) in READING.items():
        group.add_argument(flag, type=kind, metavar=metavar, help=text)
