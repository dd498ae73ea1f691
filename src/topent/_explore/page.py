"""One browser tab: its controls, and the work that they ask for."""

import base64
import logging
import re
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import TypeVar

import xarray as xr
from bokeh.document import Document
from bokeh.events import Event, Tap
from bokeh.models import (
    Button,
    Checkbox,
    Column,
    ColumnDataSource,
    CustomJS,
    Div,
    PreText,
    Row,
    TextInput,
)

from topent import InputError
from topent._explore import drawing
from topent._explore.chart import Chart
from topent._explore.portrait import Portrait, portrait
from topent._explore.view import COARSE, SHARP, View, read_view

T = TypeVar("T")

_DOWNLOAD = """
const link = document.createElement("a")
link.download = cb_obj.data.name[0]
link.href = "data:application/octet-stream;base64," + cb_obj.data.content[0]
link.click()
"""


class Page:
    """Users' text, and messages that may quote it, go only into PreText, which parses no markup."""

    def __init__(self, view: View, worker: Executor, document: Document) -> None:
        self._view, self._worker, self._document = view, worker, document
        self._function = view.function
        self._requests = Counter[str]()

        self._formula = TextInput(
            name="formula",
            title="Formula or family",
            value="" if self._function else str(view.definition),
            placeholder="the Python function" if self._function else "",
            width=380,
        )
        on = ", ".join(map(str, view.on or ()))
        self._on = TextInput(title="Interval: A, B", value=on, width=130)
        params = [f"{name}={low!r}:{high!r}" for name, (low, high) in view.window.items()]
        params += [f"{name}={value}" for name, value in view.fixed.items()]
        self._params = TextInput(
            title="Parameters: NAME=A:B; NAME=VALUE", value="; ".join(params), width=300
        )
        self._bones = Checkbox(label="Bones", active=True, align="center")
        self._message = _text("message", 1200, color="#B00020")
        self._status = _text("status", 680)
        self._facts = _text("facts", 560)
        self._facts.text = "Drag or scroll to zoom. Click to see a map."
        self._picture = Div(width=560)
        self._stage = Column()
        self._download = ColumnDataSource(data={"name": [], "content": [], "request": []})
        self._download.js_on_change("data", CustomJS(code=_DOWNLOAD))

        buttons = []
        for label, action in (
            ("Draw", self._read),
            ("Save figure", self._save_figure),
            ("Save sweep", self._save_sweep),
        ):
            buttons.append(button := Button(name=label, label=label, align="end"))
            button.on_event("button_click", action)
        for field in (self._formula, self._on, self._params):
            field.on_event("value_submit", self._read)
        self._bones.on_change("active", lambda attr, old, new: self._compute())

        document.title = "topent"
        controls = Row(children=[self._formula, self._on, self._params, *buttons, self._bones])
        left = Column(children=[self._stage, self._status])
        right = Column(children=[self._picture, self._facts])
        document.add_root(Column(children=[controls, self._message, Row(children=[left, right])]))
        document.add_root(self._download)
        self._open(view)

    def _run(self, kind: str, work: Callable[[], T], show: Callable[[T], None]) -> None:
        """Work off the server's thread. A later request of the same kind makes this one stale."""
        self._requests[kind] += 1
        request = self._requests[kind]

        def if_current(action: Callable[[], None]) -> None:
            if request == self._requests[kind]:
                action()

        def job() -> None:
            try:
                outcome = partial(show, work())
            except Exception as error:
                if not isinstance(error, InputError):
                    logging.getLogger("topent").exception("the explorer failed")
                outcome = partial(self._fail, kind, str(error))
            if self._document.session_context is not None:  # The tab may have been closed.
                self._document.add_next_tick_callback(partial(if_current, outcome))

        self._worker.submit(if_current, job)

    def _fail(self, kind: str, message: str) -> None:
        self._message.text = message
        if kind == "view":
            self._status.text = self._status.text.replace("computing", "stopped")

    def _read(self) -> None:
        self._message.text = ""
        definition = self._formula.value.strip() or self._function or ""
        on, params, allow_escape = self._on.value, self._params.value, self._view.allow_escape
        self._run(
            "input",
            lambda: read_view(definition, _interval(on), _parameters(params), allow_escape),
            self._open,
        )

    def _open(self, view: View) -> None:
        if view is not self._view:
            self._requests["click"] += 1
            self._facts.text = self._picture.text = ""
        self._view, self._chart = view, Chart(view.window)
        for axis in self._chart.ranges:
            for end in ("start", "end"):
                axis.on_change(end, lambda attr, old, new: self._zoom())
        self._chart.figure.on_event(Tap, self._click)
        self._stage.children = [self._chart.figure]
        self._compute()

    def _zoom(self) -> None:
        self._message.text = ""
        self._view = replace(self._view, window=self._chart.window)
        self._compute()

    @property
    def _bone_steps(self) -> int:
        return drawing.BONE_STEPS if self._bones.active else 0

    def _compute(self) -> None:
        """Coarse, then sharp, then what lies over it. Each stage starts the next."""
        view, chart, bones = self._view, self._chart, self._bone_steps

        def coarse(dataset: xr.Dataset) -> None:
            chart.show_entropy(dataset)
            if not chart.is_curve:
                chart.show_curves({"xs": [], "ys": [], "colour": []})
            self._status.text = f"computing: {_summary(view, dataset)}"
            self._run("view", partial(view.sweep, SHARP), sharp)

        def sharp(dataset: xr.Dataset) -> None:
            chart.show_entropy(dataset)
            self._status.text = f"computing: {_summary(view, dataset)}"

            def finish(show: Callable[[T], None], layer: T) -> None:
                show(layer)
                self._status.text = f"done: {_summary(view, dataset)}"

            if chart.is_curve:
                diagram = partial(drawing.orbit_diagram, view, dataset)
                self._run("view", diagram, lambda layer: finish(chart.show_diagram, layer))
            else:
                curves = partial(drawing.curves, view, dataset, bones)
                self._run("view", curves, lambda layer: finish(chart.show_curves, layer))

        self._status.text = "computing"
        self._run("view", partial(view.sweep, COARSE), coarse)

    def _click(self, event: Event) -> None:
        assert isinstance(event, Tap)
        if event.x is not None and event.y is not None:
            self._message.text = ""
            self._run("click", partial(portrait, self._view, (event.x, event.y)), self._show_map)

    def _show_map(self, found: Portrait) -> None:
        source = f"data:image/png;base64,{base64.b64encode(found.picture).decode()}"
        self._picture.text = f'<img width="560" height="209" alt="the map" src="{source}">'
        self._facts.text = found.text

    def _save_figure(self) -> None:
        self._save("topent.png", partial(drawing.figure_file, self._view, self._bone_steps))

    def _save_sweep(self) -> None:
        self._save("topent.nc", self._view.sweep_file)

    def _save(self, name: str, make: Callable[[], bytes]) -> None:
        def send(content: bytes) -> None:
            # The request's number makes a second save of the same view a change too.
            text, request = base64.b64encode(content).decode(), self._requests[name]
            self._download.data = {"name": [name], "content": [text], "request": [request]}

        self._run(name, make, send)


def _text(name: str, width: int, **styles: str) -> PreText:
    wrap = "pre { white-space: pre-wrap; overflow-wrap: anywhere; margin: 0 }"
    return PreText(name=name, width=width, styles=dict(styles), stylesheets=[wrap])


def _summary(view: View, dataset: xr.Dataset) -> str:
    window = ", ".join(f"{name} from {a:.12g} to {b:.12g}" for name, (a, b) in view.window.items())
    size = " × ".join(map(str, dataset.entropy.shape))
    text = f"{window}\n{size} estimates; a click gives a proof"
    if missing := int((dataset.status != 0).sum()):
        text += f"\n{missing:,} left out: not a self-map, undefined or not converged"
    return text


def _interval(text: str) -> tuple[str, ...] | None:
    # A comma within brackets belongs to an expression.
    ends = re.split(r",(?![^(]*\))", text) if "," in text else text.split()
    return tuple(end.strip() for end in ends) or None


def _parameters(text: str) -> dict[str, str]:
    params: dict[str, str] = {}
    for assignment in filter(str.strip, text.split(";")):
        name, _, value = map(str.strip, assignment.partition("="))
        if not name or not value or "=" in value:
            raise InputError(f"parameters are given as in a=0:1; b=2, not as {assignment!r}")
        if name in params:
            raise InputError(f"the parameter {name!r} is given twice")
        params[name] = value
    return params
