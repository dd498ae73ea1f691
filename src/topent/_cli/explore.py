"""The `explore` command."""

from argparse import Namespace
from typing import Any

from topent._cli.maps import read_params

_EXAMPLES = """\
One or two parameters have a range, -p NAME=A:B. The page's address is printed. Ctrl-C stops.

examples:
  topent explore logistic -p r=3.5:4
  topent explore cubic -p v1=0.5:1 -p v2=0:0.5"""


def add_commands(commands: Any) -> None:
    parser = commands.add_parser(
        "explore", help="zoom and click through a family in the browser", epilog=_EXAMPLES
    )
    add = parser.add_argument
    add("map", metavar="MAP", help="a formula, or a name from `topent families`")
    add("--on", nargs=2, metavar=("A", "B"), help="the interval")
    add("-p", "--param", dest="params", action="append", metavar="NAME=VALUE", help="a parameter")
    add("--allow-escape", action="store_true", help="study the points that never leave")
    add("--port", type=int, default=0, metavar="N", help="the port to listen on (any free one)")
    add("--no-browser", action="store_true", help="only print the address")
    parser.set_defaults(run=_explore)


def _explore(args: Namespace) -> int:
    from topent._explore.api import explore

    explore(
        args.map.strip(),
        args.on and [end.strip() for end in args.on],
        params=read_params(args),
        allow_escape=args.allow_escape,
        port=args.port,
        browser=not args.no_browser,
        block=True,
    )
    return 0
