"""The page and its requests, served on loopback."""

import json
import os
import socket
from collections.abc import Callable
from typing import Any

import jinja2
import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response
from starlette.routing import Route

from standoff.errors import InputError
from standoff.inputs.options.rule import RULE_KEYS
from standoff.outputs.language import FOR_PLANNERS
from standoff.outputs.pages.page import environment, script_of
from standoff.words import printable

from .desk import Desk, Superseded
from .draft import ChangedOnDisk
from .guard import Guard

_FIGURES = {"areas": Desk.areas, "maps": Desk.maps, "patches": Desk.patches}  # these give way to the others
_REQUESTS: dict[str, Callable[[Desk, Any], dict[str, Any]]] = {
    **_FIGURES,
    "state": lambda desk, _: desk.state(),
    "edit": Desk.edit,
    "undo": Desk.undo,
    "save": Desk.save,
    "reopen": Desk.reopen,
    "layers": Desk.layers,
    "columns": Desk.columns,
    "spot": Desk.spot,
}
_HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Content-Security-Policy": "frame-ancestors 'none'",
}
_SHARED_TEXTS = ("patch", "here_outside", "here_allowed", "allowed")


def listen(port: int) -> socket.socket:
    """With port 0, the system picks a free one."""
    try:
        return socket.create_server(("127.0.0.1", port))
    except OSError as error:
        cause = os.strerror(error.errno).lower() if error.errno else error
        raise InputError(f"--port {port} is busy or barred ({cause}): choose another, or leave it out") from error


def serve(desk: Desk, listener: socket.socket, token: str) -> None:
    """Answer until Ctrl-C, which is raised again once the server has stopped."""

    class Server(uvicorn.Server):
        def handle_exit(self, *signal: Any, **named: Any) -> None:
            desk.close()
            super().handle_exit(*signal, **named)

    app = Guard(_routes(desk), listener.getsockname()[1], token)
    quiet: dict[str, Any] = {"log_level": "error", "access_log": False, "server_header": False}
    Server(uvicorn.Config(app, lifespan="off", ws="none", proxy_headers=False, **quiet)).run([listener])


def _routes(desk: Desk) -> Starlette:
    def page(_: Request) -> Response:
        with desk.turn(patient=False):
            return HTMLResponse(_page(desk).encode("utf-8", "replace"), headers=_HEADERS)

    def notice(_: Request) -> Response:
        try:
            with desk.turn(patient=False):
                return HTMLResponse(desk.notice_page(), headers=_HEADERS)
        except InputError as error:
            return PlainTextResponse(printable(error), 409, _HEADERS)

    async def request(asked: Request) -> Response:
        answer = await run_in_threadpool(_answer, desk, asked.url.path[1:], await asked.body())
        return Response(json.dumps(answer), 200, _HEADERS, "application/json")

    posts = [Route(f"/{name}", request, methods=["POST"]) for name in _REQUESTS]
    return Starlette(routes=[Route("/", page), Route("/notice", notice), *posts])


def _answer(desk: Desk, name: str, body: bytes) -> dict[str, Any]:
    """A planner's mistake is an answer like any other, which the page shows beside its field."""
    try:
        asked = json.loads(body or b"{}")
        with desk.turn(patient=name in _FIGURES):
            if name in _FIGURES and asked.get("version", desk.version) != desk.version:
                return {"outdated": True}
            return _REQUESTS[name](desk, asked)
    except Superseded:
        return {"superseded": True}
    except ChangedOnDisk as error:
        return {"error": desk.say("edit_conflict", file=desk.file.path.name, copy=error.copy), "conflict": True}
    except InputError as error:
        return {"error": printable(error), "field": error.position[2:3]}
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        return {"error": f"the workbench cannot read this request ({type(error).__name__})"}


def _page(desk: Desk) -> str:
    templates = environment(jinja2.PackageLoader("standoff.workbench", "page"))
    templates.filters["far"] = desk.say.far
    data = desk.drawing.data
    own = {key: text for key, text in desk.say.texts.items() if key.startswith(FOR_PLANNERS) or key in _SHARED_TEXTS}
    return templates.get_template("workbench.html").render(
        say=desk.say,
        presentation=desk.presentation,
        file=desk.file.path.name,
        map=desk.drawing,
        facilities=desk.drawing.scene.facilities,
        keys=RULE_KEYS,
        data=data | {"texts": data["texts"] | own, "facilities": desk.notice.facilities, "state": desk.state()},
        **script_of(templates, "talking.js", "rules.js", "figures.js", "adding.js", "asking.js"),
    )
