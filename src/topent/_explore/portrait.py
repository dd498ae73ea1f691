"""What a click shows of one map."""

import math
import shlex
from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.figure import Figure

import topent
from topent import InputError
from topent._explore.drawing import png
from topent._explore.view import View

_SYMBOLS = 16


class Portrait(NamedTuple):
    text: str
    picture: bytes


def portrait(view: View, point: Sequence[float]) -> Portrait:
    windows = zip(view.window.items(), point, strict=False)
    chosen = {name: _decimal(value, high - low) for (name, (low, high)), value in windows}
    params = {**chosen, **view.fixed}
    f = topent.IntervalMap(view.definition, view.on, params=params, allow_escape=view.allow_escape)
    h = topent.entropy(f)
    lines = [", ".join(f"{name} = {value}" for name, value in params.items()), str(h), ""]
    try:
        words = topent.kneading_sequences(f, _SYMBOLS)
        lines += ["kneading words" + ("" if f.certified else " (not proved)")]
        lines += [f"  {' '.join(word)} …" for word in words]
    except InputError as error:
        lines.append(f"no kneading words: {error}")

    figure = Figure(figsize=(8.4, 3.135), layout="constrained")
    try:
        topent.plots.model(f, ax=figure.add_subplot())
    except InputError as error:
        lines.append(f"no model of constant slope: {error}")
        figure.clear()
        topent.plots.graph(f, ax=figure.add_subplot())

    if isinstance(view.definition, str):
        words_of_map = [view.definition]
        words_of_map += ["--on", *map(str, view.on)] if view.on else []
        words_of_map += [word for item in params.items() for word in ("-p", "{}={}".format(*item))]
        words_of_map += ["--allow-escape"] if view.allow_escape else []
        given = shlex.join(words_of_map)
        lines += ["", *(f"topent {name} {given}" for name in ("entropy", "symbols", "model"))]
    return Portrait("\n".join(lines), png(figure, dpi=130))


def _decimal(value: float, width: float) -> str:
    """A short decimal within a pixel of the click. The proof is of this very number."""
    return f"{value:.{max(0, 4 - math.floor(math.log10(width)))}f}"
