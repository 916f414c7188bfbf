"""`standoff edit`."""

import secrets
import threading
import webbrowser
from functools import partial

from standoff.procedure.procedure import open_rules
from standoff.workbench.desk import Desk
from standoff.workbench.server import listen, serve

from .terminal import echo, ending_cleanly, progress_bar, telling


@ending_cleanly()
def run_edit(file: str, port: int, opens_browser: bool) -> None:
    options = open_rules(file)
    with listen(port) as listener:
        with telling(options) as log, progress_bar():
            desk = Desk(options, log, partial(echo, stderr=True))
            log.notes.clear()  # how each file was read is for `standoff land` to echo
        token = secrets.token_urlsafe(24)
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/?token={token}"
        try:
            print(f"The workbench is at {address}", flush=True)
            echo("Nothing is written until you press Save. Ctrl-C ends it.", stderr=True)
            if opens_browser:  # a browser in the terminal would not return
                threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
            serve(desk, listener, token)
        except KeyboardInterrupt:
            echo("Stopped." if desk.is_saved else f"Stopped. The last edits are not in {file}.", stderr=True)
