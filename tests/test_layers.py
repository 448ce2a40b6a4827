"""Imports flow one way, in the order that docs/architecture.md gives."""

import ast
import re

import pytest

from tests.support import ROOT

PACKAGE = ROOT / "sim_ss"
TABLE = re.findall(r"^\| (`.*?) \|", (ROOT / "docs/architecture.md").read_text("utf-8"), re.M)
ORDER = re.findall(r"\w+", " ".join(TABLE))
PARTS = [path for path in sorted(PACKAGE.iterdir()) if path.name[0] != "_" and path.stem != "py"]


@pytest.mark.parametrize("part", PARTS, ids=lambda part: part.stem)
def test_a_part_imports_only_from_earlier_ones(part):
    imported = set()
    for file in part.rglob("*.py") if part.is_dir() else [part]:
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.ImportFrom):
                imported |= {f"{node.module}.{alias.name}" for alias in node.names}
    ours = {name.split(".")[1] for name in imported if name.startswith("sim_ss.")}
    assert ours <= set(ORDER[: ORDER.index(part.stem) + 1])
