"""A real browser on the explorer's page, for the tests and the screenshots."""

import os
import re
import shutil
from contextlib import contextmanager
from urllib.parse import parse_qs, urlsplit

import pytest
from selenium import webdriver
from selenium.common import JavascriptException
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.action_builder import ActionBuilder
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

import topent

FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
--disable-component-update --disable-sync --disable-dev-shm-usage --window-size=1300,900"""
# Seconds after which a condition is given up. A loaded machine needs many.
PATIENCE = 180
# What every script can use: a part of the page by its name, and the chart that is in sight.
PRELUDE = """
const view = (name) => [...Bokeh.index.all_views()].find((each) => each.model.name == name)
const model = (name) => Bokeh.documents[0].get_model_by_name(name)
const chart = () => ["curve", "plane"].map(view).find((each) => each.model.visible)
"""
KEEP_SOCKET = """
window.WebSocket = class extends WebSocket {
  constructor(...given) { super(...given); window.socket = this }
}"""


@contextmanager
def serving(*arguments, **options):
    explorer = topent.explore(*arguments, **options, browser=False, block=False)
    try:
        yield explorer
    finally:
        explorer.stop()


@contextmanager
def open_tab(downloads):
    binary, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (binary and driver):
        give_up = pytest.fail if os.environ.get("TOPENT_REQUIRE_BROWSER") else pytest.skip
        give_up("the explorer's browser test needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in FLAGS.split() + ["--no-sandbox"] * is_root:
        options.add_argument(flag)
    options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        browser.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": KEEP_SOCKET})
        yield Tab(browser, downloads)


class Tab:
    """A place in the chart is a pair of shares of its frame, from the left and from the bottom."""

    def __init__(self, browser, downloads):
        self.browser, self.downloads = browser, downloads

    def resize(self, width, height):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)

    def visit(self, url, status="^done"):
        self.browser.get(url)
        return self.text("status", status)

    def evaluate(self, expression, *arguments):
        return self.browser.execute_script(f"{PRELUDE}; return {expression}", *arguments)

    def wait(self, condition):
        # A script fails while the page is being loaded.
        waiting = WebDriverWait(self.browser, PATIENCE, 0.05, [JavascriptException])
        return waiting.until(lambda _: condition())

    def until(self, expression, *arguments):
        return self.wait(lambda: self.evaluate(expression, *arguments))

    def text(self, name, pattern=""):
        """The words that a part of the page displays, once they match."""
        script = "view(arguments[0]).markup_el.textContent"
        return self.wait(lambda: re.search(pattern, self.evaluate(script, name))).string

    def value(self, name):
        return self.evaluate("view(arguments[0]).input_el.value", name)

    def query(self):
        return parse_qs(urlsplit(self.browser.current_url).query)

    def enter(self, name, text):
        field = self.until("view(arguments[0]).input_el", name)
        field.send_keys(Keys.CONTROL, "a", Keys.NULL, text, Keys.ENTER)

    def choose(self, entry):
        Select(self.until("view('menu').input_el")).select_by_value(entry)

    def press(self, name):
        self.until("view(arguments[0]).button_el ?? view(arguments[0]).checkbox_el", name).click()

    def reset(self):
        script = "[...chart().views.all_views()].find((v) => v.model.tool?.type == 'ResetTool').el"
        self.until(script).click()

    def hover(self, place):
        self._act(lambda mouse: mouse.move_to_location(*self._pixel(place)))

    def click(self, place):
        self._act(lambda mouse: mouse.move_to_location(*self._pixel(place)).click())

    def double_click(self, place):
        self._act(lambda mouse: mouse.move_to_location(*self._pixel(place)).double_click())

    def drag(self, start, end):
        (x0, y0), (x1, y1) = self._pixel(start), self._pixel(end)

        def gesture(mouse):
            mouse.move_to_location(x0, y0).pointer_down()
            mouse.move_to_location((x0 + x1) // 2, (y0 + y1) // 2).move_to_location(x1, y1)
            mouse.pointer_up()

        self._act(gesture)

    def scroll(self, place, distance):
        origin = ScrollOrigin.from_viewport(*self._pixel(place))
        ActionChains(self.browser).scroll_from_origin(origin, 0, distance).perform()

    def _act(self, gesture):
        actions = ActionBuilder(self.browser, duration=20)
        gesture(actions.pointer_action)
        actions.perform()

    def settle(self):
        """Wait until the browser has drawn what it has been sent."""
        self.until("chart().has_finished() && !chart()._needs_layout")
        self.evaluate("new Promise((go) => requestAnimationFrame(() => requestAnimationFrame(go)))")

    def _pixel(self, place):
        self.settle()
        box = self.evaluate("chart().canvas_view.el.getBoundingClientRect().toJSON()")
        frame = self.evaluate("chart().frame.bbox.box")
        x = box["x"] + frame["x"] + place[0] * frame["width"]
        return round(x), round(box["y"] + frame["y"] + (1 - place[1]) * frame["height"])
