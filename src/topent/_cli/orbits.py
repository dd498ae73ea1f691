"""The `orbits` command."""

import dataclasses
from argparse import Namespace
from typing import Any

from topent._cli.maps import add_map_arguments, read_map
from topent._cli.output import as_json

_EXAMPLES = """\
examples:
  topent orbits logistic -p r=3.83 -n 7
  topent orbits --permutation "2 3 1" -n 1000 --json"""


def add_commands(commands: Any) -> None:
    summary = "all the periodic orbits of a map, up to a period"
    parser = commands.add_parser("orbits", help=summary, epilog=_EXAMPLES)
    add_map_arguments(parser)
    parser.add_argument("-n", type=int, default=6, help="the longest period (6)")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=_orbits)


def _orbits(args: Namespace) -> int:
    from topent._structure.orbits.api import periodic_orbits

    f = read_map(args)
    found = periodic_orbits(f, args.n)
    print(as_json(dataclasses.asdict(found) | {"map": str(f)}) if args.json else f"{f}\n{found}")
    return 0 if found.status == "converged" else 3
