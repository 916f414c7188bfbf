"""`standoff edit`."""

import secrets
import threading
import webbrowser
from functools import partial

from standoff.workbench.server import listen, serve
from standoff.workbench.workbench import Workbench

from .terminal import echo, ending_cleanly, progress_bar


@ending_cleanly()
def run_edit(target: str, port: int, opens_browser: bool) -> None:
    with listen(port) as listener:
        with progress_bar():
            workbench = Workbench(target, partial(echo, stderr=True))
        if workbench.desk and workbench.desk.reading.problem:  # the page may not quote the register, but this may
            echo(f"The rules have a mistake: {workbench.desk.reading.problem}", stderr=True)
        token = secrets.token_urlsafe(24)
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/?token={token}"
        try:
            print(f"The workbench is at {address}", flush=True)
            echo("Leave this window open while you work. Ctrl-C ends it.", stderr=True)
            if opens_browser:  # a browser in the terminal would not return
                threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
            serve(workbench, listener, token)
        except KeyboardInterrupt:
            desk = workbench.desk
            lost = f" The last edits are not in {desk.file.name}." if desk and not desk.is_saved else ""
            echo(f"Stopped.{lost}", stderr=True)
