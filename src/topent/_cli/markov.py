"""`topent markov`."""

from argparse import Namespace
from typing import Any

from topent._cli.maps import add_map_arguments, read_map
from topent._cli.output import as_json

_EXAMPLES = """\
examples:
  topent markov --kneading RLC
  topent markov logistic -p r=3.83 --json"""


def add_commands(commands: Any) -> None:
    summary = "the Markov partition, its matrix and its characteristic polynomial"
    parser = commands.add_parser("markov", help=summary, epilog=_EXAMPLES)
    add_map_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=_markov)


def _markov(args: Namespace) -> int:
    from topent._structure.markov import markov_graph

    graph = markov_graph(read_map(args))
    print(as_json(vars(graph)) if args.json else f"{graph.map}\n{graph}")
    return 0
