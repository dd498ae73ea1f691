"""Bokeh's server on the loopback address, in a thread of its own."""

import asyncio
import socket
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from bokeh.application import Application
from bokeh.application.handlers.function import FunctionHandler
from bokeh.document import Document
from bokeh.resources import Resources
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPMessageDelegate, HTTPServerRequest
from tornado.ioloop import IOLoop
from tornado.web import ErrorHandler

from topent import InputError
from topent._explore.page import Page
from topent._explore.view import View

_LOOPBACK = "127.0.0.1"


class _LocalSite(BokehTornado):
    """Checking the Host keeps out a site whose name has been pointed at this machine."""

    def __init__(self, application: Application, port: int) -> None:
        self._hosts = [f"{_LOOPBACK}:{port}", f"localhost:{port}"]
        super().__init__({"/": application}, extra_websocket_origins=self._hosts)

    def find_handler(self, request: HTTPServerRequest, **kwargs: Any) -> Any:
        host = request.headers.get("Host", "").lower()
        origin = request.headers.get("Origin", f"http://{host}")
        if host in self._hosts and origin == f"http://{host}":
            return super().find_handler(request, **kwargs)
        refusal: HTTPMessageDelegate
        refusal = self.get_handler_delegate(request, ErrorHandler, {"status_code": 403})
        return refusal

    def resources(self, absolute_url: str | bool | None = None) -> Resources:
        # Never from a CDN, whatever Bokeh's own settings say.
        return Resources(mode="server", root_url="/")


class Explorer:
    """A running explorer at ``url``, until ``stop()``. A notebook shows its page."""

    def __init__(self, view: View, port: int) -> None:
        try:
            listener = socket.create_server((_LOOPBACK, port))
        except (OSError, OverflowError) as error:
            raise InputError(f"cannot listen on port {port}: {error}") from None
        listener.setblocking(False)
        self.url = f"http://{_LOOPBACK}:{listener.getsockname()[1]}/"
        self._stopping = threading.Event()
        started = Future[None]()
        serving = self._serve(view, listener, started)
        self._thread = threading.Thread(target=asyncio.run, args=[serving], daemon=True)
        self._thread.start()
        started.result()

    async def _serve(self, view: View, listener: socket.socket, started: Future[None]) -> None:
        # One worker: a sweep already uses every core, and Matplotlib is not safe in threads.
        worker = ThreadPoolExecutor(1)

        def open_page(document: Document) -> None:
            Page(view, worker, document)

        try:
            site = _LocalSite(Application(FunctionHandler(open_page)), listener.getsockname()[1])
            http = HTTPServer(site)
            http.add_socket(listener)
            server = BaseServer(IOLoop.current(), site, http)
            server.start()
        except Exception as error:
            started.set_exception(error)
            return
        started.set_result(None)
        # Polled, since a thread that waited for it would keep Python from exiting.
        while not self._stopping.is_set():
            await asyncio.sleep(0.1)
        http.stop()
        worker.shutdown(wait=False, cancel_futures=True)

    def wait(self) -> None:
        """Serve until interrupted."""
        try:
            while not self._stopping.wait(1):
                pass
        finally:
            self.stop()

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join()

    def __repr__(self) -> str:
        return f"<topent explorer at {self.url}>"

    def _repr_html_(self) -> str:
        return f'<iframe src="{self.url}" width="100%" height="760" style="border: 0"></iframe>'
