"""A workbench of the test's own, in a process of its own, on an invented town."""

import http.client
import json
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import shapely

from conftest import layer, saved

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

    def request(self, method, path, body=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        connection.request(method, path, body, {name.replace("_", "-"): value for name, value in headers.items()})
        response = connection.getresponse()
        text = response.read().decode()
        connection.close()
        self.heard += text
        return response.status, text

    def ask(self, what, **body):
        return json.loads(self.request("POST", f"/{what}?{self.query}", json.dumps(body))[1])

    def set(self, rule, field, value):
        return self.ask("edit", action="field", rule=rule, field=field, value=value)


@contextmanager
def workbench(*more, prelude=""):
    # A shell's background job ignores Ctrl-C, and its children inherit that.
    prelude += "\nimport signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    program = f"{prelude}\nfrom standoff.cli.app import main; main()"
    command = [sys.executable, "-c", program, "edit", "rules.toml", "--no-browser", *more]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield Running(process)
        finally:
            process.send_signal(signal.SIGTERM)
            process.wait(30)
