"""The `range` command."""

import dataclasses
import math
from argparse import Namespace
from typing import Any

from topent._cli.maps import add_formula_arguments, read_params
from topent._cli.output import as_json
from topent._errors import InputError

_EXAMPLES = """\
examples:
  topent range logistic -p r=3.78:3.82
  topent range cubic -p v1=0.9:0.95 -p v2=0.05:0.1 --tol 1e-4 --json"""


def add_commands(commands: Any) -> None:
    summary = "the least and the greatest entropy over ranges a:b of parameters"
    parser = commands.add_parser("range", help=summary, epilog=_EXAMPLES)
    add_formula_arguments(parser)
    add = parser.add_argument
    add("--tol", type=float, default=1e-6, metavar="T", help="the width of both brackets (1e-6)")
    add("--base", default="e", help="the base of the logarithm: 2 for bits (e)")
    add("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=_range)


def _range(args: Namespace) -> int:
    from topent._parameters.entropy_range import entropy_range

    if args.map is None:
        raise InputError("give a formula or a family, as in `topent range logistic -p r=3.7:3.8`")
    if args.turning_points is not None:
        raise InputError("`range` finds the turning points itself: leave out --turning-points")
    names = "tol", "base", "then", "iterate", "allow_escape"
    options = {name: getattr(args, name) for name in names}
    found = entropy_range(args.map, args.on, params=read_params(args), **options)
    if args.json:
        data = dataclasses.asdict(found)
        for extreme in (data["minimum"], data["maximum"]):
            if math.isinf(extreme["upper"]):
                extreme["upper"] = None  # JSON has no infinity.
        print(as_json(data))
    else:
        print(found)
    return 0 if found.status == "converged" else 3
