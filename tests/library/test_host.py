"""The library leaves its host program as it found it."""

import csv
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest

import standoff as so
from conftest import town
from standoff.process import ignoring_warnings

pytestmark = pytest.mark.usefixtures("desk")


def test_reading_in_threads_leaves_the_warnings_and_the_csv_limit():
    town().to_file("town.gpkg")
    so.read_problem("clean.csv", region="town.gpkg")  # libraries add filters of their own as they load
    before = list(warnings.filters), csv.field_size_limit(5_000)
    try:
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(lambda _: so.read_problem("clean.csv", region="town.gpkg"), range(16)))
        assert (warnings.filters, csv.field_size_limit()) == (before[0], 5_000)
    finally:
        csv.field_size_limit(before[1])


def test_another_threads_warning_is_never_ignored():
    with ignoring_warnings(), ThreadPoolExecutor(1) as pool:
        warnings.warn("ours", stacklevel=1)
        assert isinstance(pool.submit(warnings.warn, "theirs").exception(), UserWarning)


def test_a_thread_may_outlive_the_main_script():
    script = """
import threading, standoff as so
def work():
    threading.main_thread().join()
    print(round(so.solve(so.read_problem("clean.csv", region="town.geojson", setback=300)).clearance["Landfill"]))
threading.Thread(target=work).start()
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "2039\n"
