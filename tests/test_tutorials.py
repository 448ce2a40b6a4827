import shutil
import subprocess
import sys

import nbformat
import pytest
from nbclient import NotebookClient

from tests.support import ROOT

NOTEBOOKS = sorted((ROOT / "tutorials").glob("*.ipynb"))
ASSIGNMENTS = ROOT / "tutorials" / "assignments"
MISTAKES = {
    "1_batch_means": ("stats.t.ppf((1 + confidence) / 2, batches - 1)", "1.96"),
    "2_time_averages": ("np.append(times, np.inf)", "np.append(times, times[-1])"),
    "3_warm_up": ("len(means) // 2 + 1", "len(means) - 1"),
    "4_staffing": (" or wait.low <= target <= wait.high", ""),
    "5_rotation": ("np.cumsum(chances) + u", "np.cumsum(chances) + 0.5"),
}
"""For each assignment, what turns its solution into a typical wrong answer."""


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_tutorial_draws_a_picture_and_passes_its_check(path, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert any("assert " in cell.source for cell in cells)
    assert any("image/png" in shown.get("data", ()) for cell in cells for shown in cell.outputs)


def test_every_assignment_is_tried():
    assert {folder.name for folder in ASSIGNMENTS.glob("[0-9]*")} == set(MISTAKES)


@pytest.mark.parametrize("answer", ["solution", "starter", "mistake"])
@pytest.mark.parametrize("assignment", MISTAKES)
def test_a_checker_passes_the_solution_alone(assignment, answer, tmp_path):
    folder = shutil.copytree(ASSIGNMENTS / assignment, tmp_path / assignment)
    name = f"{assignment[2:]}.py"
    source = (ASSIGNMENTS / "solutions" / name).read_text(encoding="utf-8")
    if answer != "starter":
        source = source.replace(*MISTAKES[assignment]) if answer == "mistake" else source
        (folder / name).write_text(source, encoding="utf-8")
    command = [sys.executable, "-m", "pytest", "--exitfirst", "--disable-plugin-autoload"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    expected = pytest.ExitCode.OK if answer == "solution" else pytest.ExitCode.TESTS_FAILED
    assert done.returncode == expected, done.stdout
