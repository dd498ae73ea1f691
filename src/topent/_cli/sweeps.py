"""The `sweep` command."""

from __future__ import annotations

import io
import logging
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING

from topent._cli.maps import add_formula_arguments, read_list, read_params
from topent._cli.options import Commands, add_base
from topent._cli.output import DONE
from topent._cli.pictures import check_picture_path, is_picture, save_picture
from topent._errors import InputError
from topent._formula.gaps import has_gap

if TYPE_CHECKING:
    from distributed import Client

    from topent._sweeps.running import Run

# Long enough for a scheduler to answer, and short enough that a wrong address fails soon.
_CONNECT_SECONDS = 10

_SWEEP = """\
Compute the entropy at every point of a grid of parameters. The method series
gives estimates with their errors. The method certified also writes proved
lower and upper bounds: use it for numbers that you will publish.

A parameter is swept with -p NAME=A:B:N, which is N points with both ends
included. A:B:N:log spaces them logarithmically, and [A,B,C] lists them.
Without -o or --plot, CSV goes to standard output."""

_EXAMPLES = """\
examples:
  topent sweep logistic -p r=3.5:4:1000000 -o logistic.nc
  topent sweep cubic -p v1=0.5:1:501 -p v2=0:0.5:501 --where "v2 <= v1 - 0.5" --plot cubic.png"""


def add_sweep_arguments(parser: ArgumentParser) -> None:
    add_formula_arguments(parser)
    add = parser.add_argument
    add("--method", default="series", metavar="M", help="series (the default) or certified")
    add("--tol", type=float, default=1e-10, help="the error to aim for (1e-10)")
    add_base(parser)
    add("--where", metavar="CONDITION", help="leave out the points that fail this")
    add("--workers", type=int, metavar="N", help="the cores to use (all)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser(
        "sweep", help="entropy over a grid of parameters", description=_SWEEP, epilog=_EXAMPLES
    )
    add_sweep_arguments(parser)
    add = parser.add_argument
    add("-o", "--output", metavar="FILE", help="a .csv, .nc or .zarr; resumes if interrupted")
    add("--overwrite", action="store_true", help="replace the output of a different sweep")
    add("--plot", metavar="FILE", help="draw the result to a .png, .pdf or .svg")
    parser.set_defaults(run=_sweep)


def _connect(address: str) -> Client:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install topent with its extra `cluster`"
        ) from None
    # Dask logs tracebacks for the failures that the command reports in a line.
    for name in ("distributed", "distributed.client", "tornado", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None


@contextmanager
def open_run(args: Namespace, *, is_drawn: bool) -> Iterator[Run]:
    from topent._sweeps.plan import make_plan
    from topent._sweeps.running import Run

    if args.map is None:
        raise InputError("give a formula, or the name of a family, to sweep")
    options = ("method", "tol", "base", "where", "iterate", "allow_escape")
    plan = make_plan(
        [args.map, *(args.then or ())],
        args.on,
        read_params(args),
        turning_points=read_list(args.turning_points),
        **{name: getattr(args, name) for name in options},
    )
    if is_drawn and sum(length > 1 for length in plan.grid.shape) not in (1, 2):
        raise InputError("a picture can show one swept parameter or two")
    with nullcontext() if args.scheduler is None else _connect(args.scheduler) as client:
        yield Run(plan, args.workers, client)


def _sweep(args: Namespace) -> int:
    from topent._sweeps.status import PointStatus
    from topent._sweeps.writers import print_csv

    if args.output is not None and is_picture(args.output):
        raise InputError(f"-o saves a sweep's numbers; for a picture, use --plot {args.output}")
    if args.plot is not None:
        check_picture_path(args.plot)
    with open_run(args, is_drawn=args.plot is not None) as run:
        if args.plot is not None:
            from topent import plots
            from topent._sweeps.api import as_dataset

            dataset = as_dataset(run, args.output, args.overwrite)
            save_picture(args.plot, lambda ax: plots.sweep(dataset, ax=ax))
        elif args.output is not None:
            with run.saved(args.output, args.overwrite):
                pass
        else:
            if isinstance(sys.stdout, io.TextIOWrapper):
                sys.stdout.reconfigure(encoding="utf-8")  # As in a file, whatever the locale.
            with run.results() as results:
                print_csv(run.plan, results, sys.stdout)
    counts = ", ".join(f"{count:,} {status.word}" for status, count in run.tally.items() if count)
    print(f"topent: {counts or f'{args.output} already holds this sweep'}", file=sys.stderr)
    tree = run.plan.job.template.tree
    if run.tally.get(PointStatus.UNDEFINED) and tree and has_gap(tree):
        advice = "if a gap between the cases is a hole, give the interval and use --allow-escape"
        print(f"topent: {advice}", file=sys.stderr)
    return DONE
