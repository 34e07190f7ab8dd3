"""Who may import whom."""

import ast
from pathlib import Path

ROOT = Path(__file__).parent.parent


def imports(folder):
    for file in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((file.relative_to(ROOT), alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield file.relative_to(ROOT), node.module or ""


def test_the_engine_never_imports_the_systems():
    assert [file for file, name in imports("engine") if name.split(".")[0] == "systems"] == []


def test_a_system_never_imports_another():
    meetings = [
        (file, name)
        for file, name in imports("systems")
        if name.split(".")[0] == "systems" and file != Path("systems/__init__.py")
    ]
    assert all(
        file.parts[1] == "render" and name.startswith("systems.render") for file, name in meetings
    )


def test_only_the_window_imports_pygame():
    users = {
        file.parts[:2]
        for folder in ("engine", "systems")
        for file, name in imports(folder)
        if name.startswith("pygame")
    }
    assert users == {("engine", "window")}
