"""The command that finds special parameters."""

import dataclasses
from argparse import Namespace
from typing import Any

from topent import _limits
from topent._cli.maps import add_formula_arguments, read_params
from topent._cli.output import as_json
from topent._errors import InputError, public

_EXAMPLES = """\
examples:
  topent solve logistic -p r=3:4 --word RLC --digits 50
  topent solve logistic -p r=3:4 --word RLC --multiplier -1
  topent solve logistic -p r=3:4 --period 5
  topent solve logistic -p r=3:4 --entropy 0"""


def add_commands(commands: Any) -> None:
    summary = "the parameters at which a map has a given word, period or entropy"
    parser = commands.add_parser("solve", help=summary, epilog=_EXAMPLES)
    add_formula_arguments(parser)
    add = parser.add_argument_group("what to find, in the range of -p NAME=A:B").add_argument
    add("--word", metavar="W", help='a kneading word, as RLC or "RL(R)"')
    add("--multiplier", metavar="M", help="of the word's cycle: 1 where it is born, -1 it doubles")
    add("--period", type=int, metavar="N", help=f"superstable cycles (at most {_limits.PERIOD})")
    add("--entropy", metavar="H", help="where the entropy passes H; 0 is the onset of chaos")
    add = parser.add_argument
    add("--start", type=int, metavar="K", help="the turning point to start from, counted from 1")
    add("--digits", type=int, metavar="N", help="decimals (12, or 7 for the onset; at most 1000)")
    add("--base", default="e", help="the base of the logarithm in H: 2 for bits (e)")
    add("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=_solve)


@public
def _solve(args: Namespace) -> int:
    from topent._parameters.ranges import read_ranges
    from topent._parameters.solve import Question, answer

    if args.map is None:
        raise InputError("give a formula, or a name from `topent families`")
    if args.turning_points is not None:
        raise InputError("--turning-points does not go with solve, which finds them for each map")
    options = {name: getattr(args, name) for name in ("then", "iterate", "allow_escape")}
    ranges = read_ranges(args.map, args.on, read_params(args), **options)
    found, interrupted = answer(ranges, Question(*(getattr(args, k) for k in Question._fields)))
    print(as_json(dataclasses.asdict(found)) if args.json else f"{found.map}\n{found}")
    return 130 if interrupted else 0 if found.status == "converged" else 3
