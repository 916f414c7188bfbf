"""The workbench is for one person on one machine. Every request passes here first."""

import secrets
from dataclasses import dataclass

from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

MOST_BYTES = 2**18
MOST_DROPPED_BYTES = 50 * 10**6  # of a file of replies


@dataclass(frozen=True)
class Guard:
    app: ASGIApp
    port: int
    token: str

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = self._refusal(Request(scope))
        answer = PlainTextResponse(refusal[1], refusal[0], {"Connection": "close"}) if refusal else self.app
        await answer(scope, receive, send)

    def _refusal(self, request: Request) -> tuple[int, str] | None:
        headers, own = request.headers, (f"127.0.0.1:{self.port}", f"localhost:{self.port}")
        # A site that points its own name at this machine still sends that name.
        if headers.get("host") not in own:
            return 403, "The workbench answers only to the address that `standoff edit` printed."
        if headers.get("origin") not in (None, f"http://{headers['host']}"):
            return 403, "The workbench answers only to its own page."
        # A cookie would go to every other server on this machine too, so the token is in each address.
        if not secrets.compare_digest(request.query_params.get("token", "").encode(), self.token.encode()):
            return 403, "The token is missing or old: open the whole address that `standoff edit` printed."
        if "transfer-encoding" in headers:
            return 411, "A request must state its length."
        most = MOST_DROPPED_BYTES if request.scope["path"] == "/drop" else MOST_BYTES
        if int(headers.get("content-length", 0)) > most:
            return 413, f"A request holds at most {most:,} bytes."
        return None
