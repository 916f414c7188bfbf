"""Each notebook runs from top to bottom, and is stored without outputs."""

import nbformat
import pytest
from nbclient import NotebookClient

from conftest import ROOT

pytestmark = pytest.mark.filterwarnings("ignore:Jupyter is migrating:DeprecationWarning")


def outputs_of(name, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(ROOT / "examples" / name, 4)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)

    NotebookClient(notebook, resources={"metadata": {"path": str(tmp_path)}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert not [output for output in outputs if output.get("name") == "stderr"]
    return outputs


def test_the_analysts_notebook(tmp_path, monkeypatch):
    shown = [output.get("data", {}) for output in outputs_of("analyst.ipynb", tmp_path, monkeypatch)]
    assert sum("image/png" in each for each in shown) == 3
    assert any("No household can gain" in each.get("text/html", "") for each in shown)


def test_the_tour(tmp_path, monkeypatch):
    outputs = outputs_of("tour.ipynb", tmp_path, monkeypatch)
    printed = "".join(output.get("text", "") for output in outputs)
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 4
    assert all(each in printed for each in ("Not SP: this lie pays", "No lie breaks SP", "Not WGSP"))
