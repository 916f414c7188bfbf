"""The page and its requests, served on loopback."""

import json
import os
import re
import socket
import traceback
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import msgspec
import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response
from starlette.routing import Route

from standoff.errors import InputError
from standoff.outputs.language import BUILT_IN

from . import folder as files
from .desk import Desk
from .guard import Guard
from .page_of import start_page
from .requests import Dropped, Json
from .steps import publishing
from .steps.order import require_closed_replies
from .turns import Cancelled
from .workbench import HANDLERS, Workbench

_HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Content-Security-Policy": "frame-ancestors 'none'",
}
# A page from the folder may be a stranger's. In a sandbox it has another origin, which the guard refuses.
_SANDBOXED = _HEADERS | {"Content-Security-Policy": "sandbox allow-scripts allow-modals; frame-ancestors 'none'"}


def listen(port: int) -> socket.socket:
    """With port 0, the system picks a free one."""
    try:
        return socket.create_server(("127.0.0.1", port))
    except OSError as error:
        cause = os.strerror(error.errno).lower() if error.errno else error
        raise InputError(f"--port {port} is busy or barred ({cause}): choose another, or leave it out") from error


def serve(workbench: Workbench, listener: socket.socket, token: str) -> None:
    """Answer until Ctrl-C, which is raised again once the server has stopped."""

    class Server(uvicorn.Server):
        def handle_exit(self, *signal: Any, **named: Any) -> None:
            workbench.turns.close()
            super().handle_exit(*signal, **named)

    app = Guard(_routes(workbench), listener.getsockname()[1], token)
    quiet: dict[str, Any] = {"log_level": "error", "access_log": False, "server_header": False}
    Server(uvicorn.Config(app, lifespan="off", ws="none", proxy_headers=False, **quiet)).run([listener])


def _routes(workbench: Workbench) -> Starlette:
    def page(request: Request) -> Response:
        """It takes no turn, so it loads during long work too."""
        shown = workbench.desk.page if workbench.desk else start_page(_language_of(request))
        return HTMLResponse(shown.html.encode("utf-8", "replace"), headers=_HEADERS)

    def document(make: Callable[[Desk], bytes], kind: str, headers: Mapping[str, str] = _HEADERS) -> Response:
        try:
            return Response(workbench.document(make), 200, headers, kind)
        except (InputError, Cancelled) as error:
            return PlainTextResponse(workbench.censored(error), 409, _HEADERS)

    def notice(_: Request) -> Response:
        return document(publishing.preview, "text/html")

    def sample(request: Request) -> Response:
        return document(partial(publishing.sample_pdf, paper=request.query_params.get("paper", "")), "application/pdf")

    def written(request: Request) -> Response:
        name = request.query_params.get("name", "")
        return document(partial(_written, name=name), "image/png" if name.endswith(".png") else "text/html", _SANDBOXED)

    async def post(request: Request) -> Response:
        asked = request.scope["path"][1:], request.query_params, await request.body()
        status, answer = await run_in_threadpool(_answer, workbench, *asked)
        return Response(json.dumps(answer, default=str), status, _HEADERS, "application/json")

    async def cancel(_: Request) -> Response:
        workbench.turns.cancel()
        return Response("{}", 200, _HEADERS, "application/json")

    gets = {"/": page, "/notice": notice, "/sample.pdf": sample, "/file": written}
    posts = {f"/{name}": post for name in HANDLERS} | {"/cancel": cancel}
    routes = [Route(path, answer) for path, answer in gets.items()]
    return Starlette(routes=routes + [Route(path, answer, methods=["POST"]) for path, answer in posts.items()])


def _answer(workbench: Workbench, name: str, query: Mapping[str, str], body: bytes) -> tuple[int, Json]:
    """A request of the wrong shape is the sender's fault. Anything else that goes wrong is ours, and is logged."""
    try:
        if name == "drop":
            asked: Any = Dropped(query.get("name", ""), body)
        else:
            asked = msgspec.json.decode(body or b"{}", type=HANDLERS[name].type)
    except (msgspec.DecodeError, RecursionError, UnicodeError) as error:
        return 400, {"error": f"the workbench cannot read this request: {error}"}
    try:
        return 200, workbench.answer(name, asked)
    except Exception:
        workbench.tell(traceback.format_exc())
        return 500, {
            "error": "standoff has a fault, and did not do this. The terminal has the details: please report them."
        }


def _written(desk: Desk, name: str) -> bytes:
    """Return a public page or picture from the folder."""
    if name in (files.RESULT_PAGE, files.RESULT_MAP):
        require_closed_replies(desk)
    elif name not in (files.REHEARSAL, files.NOTICE, files.LAND_MAP):
        raise InputError("the workbench shows no such file")
    desk.folder.require_inside(name)
    return (desk.folder / name).read_bytes()


def _language_of(request: Request) -> str:
    """Before there are rules, the page is in the language that was picked, or else in the browser's."""
    wanted = [request.query_params.get("language"), *re.findall("[a-z]{2}", request.headers.get("accept-language", ""))]
    return next((code for code in wanted if code in BUILT_IN), None) or "en"
