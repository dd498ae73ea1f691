"""The arguments that describe a map, which every command shares."""

import re
from argparse import SUPPRESS, ArgumentParser, Namespace
from dataclasses import replace
from functools import partial

from topent._errors import InputError, public
from topent._maps.definitions import read_template
from topent._maps.interval_map import IntervalMap, map_of, parts_of
from topent._maps.parts import Parts
from topent._maps.transformations import followed_by

# Each way to give a map, with the options that go with it.
_SOURCES = {
    "map": ("on", "params", "turning_points", "allow_escape"),
    "points": ("params", "allow_escape"),
    "permutation": ("params",),
    "kneading": ("shape",),
    "data": ("columns", "modality", "decimal"),
    "series": ("columns", "modality", "decimal", "maxima"),
}


def _shown(summary: str, is_taken: bool) -> str:
    """A flag that a command does not take has no help. It is still read, for a clear refusal."""
    return summary if is_taken else SUPPRESS


def add_formula_arguments(parser: ArgumentParser, *, turning_points: bool = True) -> None:
    group = parser.add_argument_group("a map from a formula")
    add = group.add_argument
    add("map", nargs="?", metavar="MAP", help="a formula, or a name from `topent families`")
    add(
        "--on", nargs=2, metavar=("A", "B"), help="the interval; the ends may be expressions or inf"
    )
    add("-p", "--param", dest="params", action="append", metavar="NAME=VALUE", help="a parameter")
    summary = "where the map turns, to be checked"
    add("--turning-points", metavar="LIST", help=_shown(summary, turning_points))
    add("--allow-escape", action="store_true", help="study the points that never leave")
    add("--then", action="append", metavar="MAP", help="apply this map next; may be repeated")
    add("--iterate", type=int, default=1, metavar="N", help="apply the whole map N times")


def add_map_arguments(parser: ArgumentParser, *, fits: bool = True) -> None:
    add_formula_arguments(parser)
    add = parser.add_argument_group("a map in another form").add_argument
    add("--points", metavar="LIST", help='a broken line, as "0,0 1/2,1 1,0"')
    add("--permutation", metavar="P", help='as "2 3 1", or in cycles, "(1 2 3)"')
    add(
        "--kneading", action="append", metavar="WORD", help='as "RL(R)"; one for each turning point'
    )
    summary = "+ if the first turning point is a maximum; lorenz for the two sides of a jump"
    add("--shape", choices=("+", "-", "lorenz"), help=summary)
    fit = partial(_shown, is_taken=fits)
    add("--data", metavar="FILE", help=fit("pairs x, f(x) to fit; - is standard input"))
    add("--series", metavar="FILE", help=fit("one orbit to fit; - is standard input"))
    add("--maxima", action="store_true", help=fit("the series is a sampled signal: fit its maxima"))
    add("--columns", metavar="LIST", help=fit("the columns to read, by name or by number from 1"))
    summary = "the file's decimal mark, where that is ambiguous"
    add("--decimal", choices=(".", ","), help=fit(summary))
    add("--modality", type=int, metavar="L", help=fit("the number of turning points to fit"))


def read_params(args: Namespace) -> dict[str, str]:
    params: dict[str, str] = {}
    for assignment in args.params or ():
        name, equals, value = (part.strip() for part in assignment.partition("="))
        name = re.sub(r"[\\{}]", "", name)  # As pasted from LaTeX.
        if not (name and equals and value):
            raise InputError(f"a parameter is given as -p NAME=VALUE, not as {assignment!r}")
        if name in params:
            raise InputError(f"the parameter {name!r} is given twice")
        params[name] = value
    return params


def read_list(text: str | None) -> list[str] | None:
    if text is None:
        return None
    return [part.strip() for part in text.split(",")] if "," in text else text.split()


def _flag(name: str) -> str:
    return {"map": "a formula", "params": "-p"}.get(name, "--" + name.replace("_", "-"))


def _source(args: Namespace) -> str:
    given = [source for source in _SOURCES if getattr(args, source) is not None]
    if len(given) != 1:
        found = " and ".join(map(_flag, given)) or "none"
        raise InputError(
            f"give one map, as one of {', '.join(map(_flag, _SOURCES))}; found {found}"
        )
    for option in {option for options in _SOURCES.values() for option in options}:
        is_set = getattr(args, option) is not None and getattr(args, option) is not False
        if is_set and option not in _SOURCES[given[0]]:
            raise InputError(f"{_flag(option)} does not go with {_flag(given[0])}")
    return given[0]


def _from_points(args: Namespace) -> IntervalMap:
    text = args.points.replace(";", " ")
    pairs = [point.split(",") for point in ",".join(map(str.strip, text.split(","))).split()]
    if any(len(pair) != 2 for pair in pairs):
        raise InputError('points are pairs x,y with spaces between them, as in "0,0 1/2,1 1,0"')
    x, y = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
    return IntervalMap.from_points(x, y, allow_escape=args.allow_escape)


def _from_file(args: Namespace, source: str) -> IntervalMap:
    from topent._data.files import read_columns

    count = 2 if source == "data" else 1
    path, notes = getattr(args, source), list[str]()
    columns = read_columns(path, count, read_list(args.columns), args.decimal, notes.append)
    make = (
        IntervalMap.from_samples
        if source == "data"
        else partial(IntervalMap.from_series, maxima=args.maxima)
    )
    parts = parts_of(make(*columns, modality=args.modality))
    assert parts.fit is not None
    return map_of(replace(parts, fit=replace(parts.fit, notes=(*notes, *parts.fit.notes))))


@public
def read_map(args: Namespace) -> IntervalMap:
    source, params, later = _source(args), read_params(args), args.then or []
    for name, value in params.items():
        # a:b:n, a:b:n:log or [a,b,c].
        if re.fullmatch(r"[^:]*(:[^:]*){2}(:\s*log)?|\[[^(\[{]*,.*\]", value):
            kind = "range" if ":" in value else "list"
            raise InputError(f"the parameter {name!r} has a {kind}, which needs `topent sweep`")
        if value.count(":") == 1:
            raise InputError(
                f"the parameter {name!r} has a range: `topent range` bounds the entropy over it, "
                "and `topent sweep` takes a:b:n"
            )
    if source == "map":
        # The maps of a composition are read together: only the whole need keep the interval.
        points = read_list(args.turning_points)
        template = read_template([args.map, *later], args.on, params, turning_points=points)
        f = map_of(Parts.of(template.clamped() if args.allow_escape else template))
    else:
        if source == "points":
            f = _from_points(args)
        elif source == "permutation":
            f = IntervalMap.from_permutation(args.permutation)
        elif source == "kneading":
            f = IntervalMap.from_kneading(args.kneading, shape=args.shape)
        else:
            f = _from_file(args, source)
        if later:
            f = map_of(followed_by(parts_of(f), read_template(later, None, params)))
        elif params:
            raise InputError(f"the parameter {next(iter(params))!r} is unused: -p needs a formula")
    return f if args.iterate == 1 else f.iterate(args.iterate)
