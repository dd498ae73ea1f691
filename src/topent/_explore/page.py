"""One browser tab: its scene, and the work that its controls ask for."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from bokeh.document import Document
from bokeh.events import (
    DoubleTap,
    Event,
    MouseLeave,
    MouseMove,
    PointEvent,
    RangesUpdate,
    Reset,
    Tap,
)
from bokeh.models.widgets.inputs import Checkbox

from topent import InputError
from topent._explore import files
from topent._explore.address import Addresses
from topent._explore.background import Background, Work, once
from topent._explore.captions import readout, summary
from topent._explore.chart import Chart
from topent._explore.curve import CurveChart
from topent._explore.downloads import Download
from topent._explore.fields import Fields
from topent._explore.form import Form
from topent._explore.frames import Frame, frames
from topent._explore.layout import lay_out
from topent._explore.panel import Panel
from topent._explore.plane import PlaneChart
from topent._explore.prover import Prover
from topent._explore.scene import Scene
from topent._explore.sliders import Sliders
from topent._explore.view import View, decimal, read_view
from topent._explore.widgets import CONTROL_STYLE, text
from topent._explore.wording import for_page

_HINT = "Drag a box or scroll to zoom."


class Page:
    """``query`` is that of the address at which the tab was opened."""

    def __init__(
        self, document: Document, query: str, addresses: Addresses, prover: Prover
    ) -> None:
        self._document, self._addresses = document, addresses
        self._scene, self._is_open = Scene.of(addresses.opening), False
        self._frame: Frame | None = None
        self._pick_before_click = self._scene.pick
        # Each kind of work runs apart, so that none waits for another.
        self._backgrounds = [Background(self._post) for _ in range(5)]
        self._reading, self._computing, proving, drawing, sweeping = self._backgrounds

        self._form = Form(self._submit, self._choose)
        self._sliders, self._panel = Sliders(self._slide), Panel(prover, proving)
        self._heading, self._message = text("heading"), text("message")
        self._readout, self._status = text("readout"), text("status")
        self._address = text("address")
        self._overlay = Checkbox(name="overlay", active=True, visible=False, margin=0)
        self._overlay.stylesheets = [CONTROL_STYLE]
        self._overlay.on_change("active", lambda attr, old, new: self._switch_overlay(new))
        self._curve, self._plane = CurveChart(), PlaneChart()
        for plot in (self._curve.figure, self._plane.figure):
            plot.on_event(RangesUpdate, self._zoom)
            plot.on_event(Reset, self._reset)
            plot.on_event(DoubleTap, self._double_click)
            plot.on_event(Tap, self._click)
            plot.on_event(MouseMove, self._hover)
            plot.on_event(MouseLeave, lambda: self._readout.update(text=_HINT))
        self._downloads = [
            Download("Save figure", "topent.png", self._figure, drawing, self._complain),
            Download("Save sweep", "topent.nc", self._sweep, sweeping, self._complain),
        ]
        lay_out(
            document,
            self._address,
            *(self._form.root, self._heading, self._message, self._readout, self._status),
            *(self._curve.figure, self._plane.figure, self._sliders.root, self._overlay),
            *(model for each in self._downloads for model in (each.button, each.file)),
            *self._panel.roots,
        )
        self._visit(query)

    def close(self) -> None:
        for background in self._backgrounds:
            background.drop()

    @property
    def _chart(self) -> Chart:
        return self._curve if self._scene.view.is_curve else self._plane

    def _post(self, action: Callable[[], None]) -> None:
        if self._document.session_context is not None:  # The tab may have been closed.
            self._document.add_next_tick_callback(action)

    def _complain(self, message: str) -> None:
        self._message.update(text=for_page(message), visible=bool(message))

    def _keep(self, scene: Scene) -> None:
        self._scene, self._address.text = scene, self._addresses.write(scene)

    # A new family.

    def _visit(self, query: str) -> None:
        def refuse(message: str) -> None:
            self._refuse(f"This address cannot be used: {message}")

        self._form.fill(Fields.of(self._scene.view))
        if not query:
            self._open(self._scene)
            return
        try:
            self._form.fill(self._addresses.fields(query))
        except InputError as error:
            refuse(str(error))
        else:
            self._set_reading(True)
            self._reading.start(once(partial(self._addresses.scene, query)), self._open, refuse)

    def _choose(self, entry: str) -> None:
        self._read(partial(Fields(entry).read, self._addresses.opening.recipe), Scene.of)

    def _submit(self, fields: Fields) -> None:
        read = partial(fields.read, self._addresses.opening.recipe)
        self._read(read, lambda view: self._scene.redrawn(view))

    def _slide(self, name: str, value: object) -> None:
        view = self._scene.view
        read = partial(read_view, view.recipe, {**view.window, **view.recipe.fixed, name: value})
        self._read(read, lambda view: self._scene.redrawn(view))

    def _read(self, read: Callable[[], View], scene_of: Callable[[View], Scene]) -> None:
        self._set_reading(True)
        self._reading.start(once(read), lambda view: self._open(scene_of(view)), self._refuse)

    def _set_reading(self, is_reading: bool) -> None:
        self._form.set_busy(is_reading)
        self._complain("")

    def _refuse(self, message: str) -> None:
        """The scene stays, and so does the text, to be mended."""
        if not self._is_open:
            fields = self._form.fields
            self._open(self._scene)
            self._form.fill(fields)
        self._set_reading(False)
        self._complain(message)

    def _open(self, scene: Scene) -> None:
        self._keep(scene)
        self._is_open, self._pick_before_click, chart = True, scene.pick, self._chart
        self._heading.text = scene.view.description
        self._sliders.fill(scene.view.recipe)
        for each in (self._curve, self._plane):
            each.figure.visible = each is chart
        chart.open(scene.view)
        chart.show_overlay(scene.overlay)
        self._overlay.update(label=chart.OVERLAY, active=scene.overlay, visible=True)
        self._compute()
        self._prove()

    # A new window.

    def _zoom(self, event: Event) -> None:
        assert isinstance(event, RangesUpdate)
        if event.x0 is None or event.x1 is None or event.y0 is None or event.y1 is None:
            return
        if event.model is not self._chart.figure:
            return  # The family has changed since.
        old = self._scene.view
        view = self._chart.zoomed(old, (event.x0, event.x1), (event.y0, event.y1))
        try:
            view.check()
        except InputError as error:
            self._jump(old)
            self._complain(str(error))
        else:
            if (view.window, view.states) != (old.window, old.states):
                self._follow(view)

    def _reset(self) -> None:
        self._jump(replace(self._scene.view.at(self._scene.home), states=None))

    def _jump(self, view: View) -> None:
        self._chart.move_to(view)
        self._follow(view)

    def _follow(self, view: View) -> None:
        """The axes are left alone, since the user may still be moving them."""
        self._reading.drop()
        self._keep(replace(self._scene, view=view))
        self._compute()

    def _compute(self) -> None:
        def show(frame: Frame) -> None:
            self._frame, self._status.text = frame, for_page(summary(frame))
            self._chart.show(frame)

        def fail(message: str) -> None:
            self._status.text = "stopped"
            self._complain(message)

        self._set_reading(False)
        self._form.fill(Fields.of(self._scene.view))
        self._frame = None
        self._status.text, self._readout.text = "computing…", _HINT
        self._computing.start(frames(self._scene.view), show, fail)

    def _switch_overlay(self, is_shown: bool) -> None:
        self._keep(replace(self._scene, overlay=is_shown))
        self._chart.show_overlay(is_shown)

    # One map.

    def _point_of(self, event: Event) -> dict[str, float] | None:
        """None on an axis, or on a chart that has since been left."""
        assert isinstance(event, PointEvent)
        point, window = {}, self._scene.view.window
        for (name, (low, high)), value in zip(window.items(), (event.x, event.y), strict=False):
            if value is None or not low <= value <= high:
                return None
            point[name] = value
        return point if event.model is self._chart.figure else None

    def _hover(self, event: Event) -> None:
        point = self._point_of(event)
        self._readout.text = readout(self._frame, point) if self._frame and point else _HINT

    def _click(self, event: Event) -> None:
        self._pick_before_click = self._scene.pick
        if point := self._point_of(event):
            # The proof is of these very decimals.
            window = self._scene.view.window
            pick = {name: decimal(point[name], high - low) for name, (low, high) in window.items()}
            self._keep(replace(self._scene, pick=pick))
            self._prove()

    def _double_click(self) -> None:
        """Bokeh would undo a zoom and tell nobody. It has also reported the first click."""
        self._keep(replace(self._scene, pick=self._pick_before_click))
        self._prove()
        self._reset()

    def _prove(self) -> None:
        self._chart.mark(self._scene.pick)
        self._panel.prove(self._scene.view, self._scene.pick)

    # Files.

    def _figure(self) -> Work[bytes]:
        return files.figure(self._scene.view, self._frame, overlay=self._scene.overlay)

    def _sweep(self) -> Work[bytes]:
        return files.sweep(self._scene.view, self._frame)
