"""The `model` command."""

import dataclasses
from argparse import Namespace
from typing import Any

from topent._cli.maps import add_map_arguments, read_map
from topent._cli.output import as_json

_EXAMPLES = """\
examples:
  topent model logistic -p r=3.8
  topent model --permutation "2 3 1" --json
  topent plot map logistic -p r=3.83 --model -o model.png"""


def add_commands(commands: Any) -> None:
    summary = "the map of constant slope with the same entropy"
    parser = commands.add_parser("model", help=summary, epilog=_EXAMPLES)
    add_map_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=_model)


def _model(args: Namespace) -> int:
    from topent._structure.constant_slope import constant_slope_model

    model = constant_slope_model(read_map(args))
    if args.json:
        names = [field.name for field in dataclasses.fields(model)]
        print(as_json({name: getattr(model, name) for name in names if name[0] != "_"}))
    else:
        print(model.map, model, sep="\n")
    return 0 if model.status == "converged" else 3
