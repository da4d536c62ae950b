from pathlib import Path

import nbformat
from nbclient import NotebookClient

NOTEBOOK = Path(__file__).resolve().parents[2] / "docs/tour.ipynb"


def test_the_notebook_runs_in_a_jupyter_kernel_and_draws_its_hits(tmp_path):
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    drawn = [output.get("data", {}).get("text/html", "") for output in outputs]
    assert sum("<svg" in html or "image/svg" in html for html in drawn) == 2
    printed = "".join(output.get("text", "") for output in outputs)
    assert "complete: True" in printed
    assert "version 1 is older than version 2" in printed
