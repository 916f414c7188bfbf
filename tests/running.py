"""A workbench of the test's own, in a process of its own, on an invented town."""

import http.client
import json
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import shapely

from conftest import layer, saved
from standoff.workbench.requests import OnDraft
from standoff.workbench.workbench import HANDLERS

CODES = ["K7MQ-4XTP", "W2HD-9RNB"]
RULES = """# The council's own words.
format = 3
residents = "homes.csv"
id = "code"
ballots = "answers.geojson"
region = "town.geojson"
facility = ["Landfill", "Mast"]

[[rule]]
name = "Homes"
avoid = "homes"
distance = "%s"  # by law
for = ["Landfill"]

[[rule]]
name = "Woods <img src=x onerror=alert(1)>"
avoid = "ground.gpkg"
where = { kind = "wood" }
distance = "50m"
"""


def invented_town(distance="500m"):
    for each in Path().iterdir():
        if each.is_file() and each.name != "town.geojson":
            each.unlink()
    saved("homes.csv", f"code,street,lon,lat\n{CODES[0]},Hidden Lane,11.51,48.11\n{CODES[1]},Hidden Lane,11.55,48.13\n")
    boxes = shapely.box(11.52, 48.11, 11.54, 48.13), shapely.box(11.545, 48.1, 11.555, 48.11)
    layer("ground.gpkg", *boxes, kind=["wood", "marsh"])
    layer("answers.geojson", shapely.Point(11.51, 48.11), code=CODES[:1], Landfill=["yes"])
    return saved("rules.toml", RULES % distance)


class Running:
    def __init__(self, process):
        self.process = process
        self.address = process.stdout.readline().split()[-1]
        self.port, self.query = urlsplit(self.address).port, urlsplit(self.address).query
        self.heard = ""
        self.state = self.look()

    def request(self, method, path, body=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        connection.request(method, path, body, {name.replace("_", "-"): value for name, value in headers.items()})
        response = connection.getresponse()
        text = response.read().decode(errors="replace")
        connection.close()
        self.heard += text
        return response.status, text

    def ask(self, what, **body):
        """Name the version that was last seen, as a tab does."""
        if issubclass(HANDLERS[what].type, OnDraft):
            body = {"version": self.state["version"]} | body
        answer = json.loads(self.request("POST", f"/{what}?{self.query}", json.dumps(body))[1])
        self.state = answer.get("state") or self.state
        return answer

    def look(self):
        self.state = {}
        while not self.state:
            self.ask("look")
        return self.state

    def set(self, index, *key, value):
        """Set a key of a rule."""
        name = self.state["table"]["rule"][index]["name"]
        return self.ask("set", position=["rule", index, *key], name=name, value=value)

    def add(self, corners=None, **keys):
        return self.ask("add", kind="rule", keys=keys, corners=corners)

    def drop(self, name, data):
        answer = json.loads(self.request("POST", f"/drop?{self.query}&{urlencode({'name': name})}", data)[1])
        self.state = answer["state"]
        return answer


@contextmanager
def opened(browser, bench, width=1366, height=640):
    """Open a tab, which must log nothing and fetch nothing from elsewhere."""
    page, trouble = browser.new_page(viewport={"width": width, "height": height}), []
    own = f"http://127.0.0.1:{bench.port}/"
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(str(error)))
    page.on("request", lambda request: request.url.startswith((own, "data:")) or trouble.append(request.url))
    page.goto(bench.address)
    try:
        yield page
    finally:
        page.close()
        assert trouble == []


@contextmanager
def workbench(*more, prelude="", target="rules.toml"):
    # A shell's background job ignores Ctrl-C, and its children inherit that.
    prelude += "\nimport signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    program = f"{prelude}\nfrom standoff.cli.app import main; main()"
    command = [sys.executable, "-c", program, "edit", target, "--no-browser", *more]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield Running(process)
        finally:
            process.send_signal(signal.SIGTERM)
            process.wait(30)
