"""Lint, types, the export and the direction of imports."""

import ast
import shutil

LAYERS = {"core": 0, "problems": 1, "algorithms": 1, "experiments": 2, "views": 3, "app": 4}


def test_ruff_check(tool):
    tool("ruff", "check", "--no-cache", ".")


def test_ruff_format(tool):
    tool("ruff", "format", "--no-cache", "--check", ".")


def test_mypy(tool):
    tool("mypy", "acowb")


def sources(tree):
    paths = [*(tree / "acowb").rglob("*.py"), *(tree / "nbs").rglob("*.ipynb")]
    kept = (path for path in paths if path.name != "_modidx.py" and ".ipynb_checkpoints" not in path.parts)
    return {path.relative_to(tree).as_posix(): path.read_bytes() for path in kept}


def test_export_is_in_sync(tool, root, tmp_path):
    for folder in ("acowb", "nbs"):
        shutil.copytree(root / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(root / "pyproject.toml", tmp_path)
    for module in (tmp_path / "acowb").rglob("*.py"):
        if module.name != "__init__.py":  # export would leave the module of a removed notebook behind
            module.unlink()
    tool("nbdev-clean", cwd=tmp_path)
    tool("nbdev-export", cwd=tmp_path)
    ours, fresh = sources(root), sources(tmp_path)
    stale = sorted(name for name in ours | fresh if ours.get(name) != fresh.get(name))
    assert not stale, "run `make export`"


def imported_layers(node, package):
    """The layers that the code under `node` imports, outside `plot` methods."""
    if isinstance(node, ast.ImportFrom):
        base = package[: len(package) - node.level + 1] if node.level else []
        module = [*base, *(node.module.split(".") if node.module else [])]
        if module[0] == "acowb":
            yield from ([*module, alias.name][1] for alias in node.names)
    elif not (isinstance(node, ast.FunctionDef) and node.name == "plot"):
        for child in ast.iter_child_nodes(node):
            yield from imported_layers(child, package)


def test_imports_point_one_way(root):
    edges = set()
    for module in (root / "acowb").glob("*/**/*.py"):
        package = list(module.relative_to(root).parent.parts)
        tree = ast.parse(module.read_text(encoding="utf-8"))
        edges |= {(module.name, package[1], layer) for layer in imported_layers(tree, package)}
    assert ("solve.py", "app", "core") in edges
    assert not [edge for edge in edges if edge[1] != edge[2] and LAYERS[edge[1]] <= LAYERS[edge[2]]]
