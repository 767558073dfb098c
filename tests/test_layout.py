"""import-linter holds the layers. This holds the files within them, and the commands."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parents[1]
MODULES = {
    re.sub(r"(\.__init__)?\.py$", "", ".".join((package, *path.relative_to(ROOT / folder).parts))): path
    for package, folder in (("percodec", "percodec"), ("percodec_cli", "cli"))
    for path in (ROOT / folder).rglob("*.py")
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            names = [f"{node.module}.{each.name}" for each in node.names]
            yield from (name if name in MODULES else node.module for name in names)
        elif isinstance(node, ast.Import):
            yield from (each.name for each in node.names)


GRAPH = {name: set(imports(path)) for name, path in MODULES.items()}


def test_no_files_import_each_other_in_a_circle():
    order = list(TopologicalSorter(GRAPH).static_order())
    assert order.index("percodec.errors") < order.index("percodec_cli.main")


def test_the_commands_leave_the_work_to_the_library():
    workers = {"numpy", "scipy", "PIL", "cv2", "av", "matplotlib", "imagecodecs"}
    commands = {name: used for name, used in GRAPH.items() if name.startswith("percodec_cli")}
    assert commands and [name for name, used in commands.items() if workers & used] == []
