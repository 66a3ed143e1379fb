"""The rules that keep the code easy to change."""

import ast
import tomllib
from fnmatch import fnmatch
from pathlib import Path

import numba
import pytest

import roofplan
from roofplan.layout.kernel import kernel

ROOT = Path(__file__).parents[1]
ENGINES = ["layout", "sim", "optimize"]


def nodes(folder, kind):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, kind):
                yield path.relative_to(ROOT), node


@pytest.mark.parametrize("engine", ENGINES)
def test_imports_run_one_way(engine):
    allowed = ENGINES[: ENGINES.index(engine) + 1]
    for path, node in nodes(engine, ast.ImportFrom):
        assert not (node.module or "").startswith("roofplan"), f"{path}: use a relative import"
        if node.level >= len(path.parts):
            assert (node.module or "").split(".")[0] in allowed, f"{path} imports {node.module}"


@pytest.mark.parametrize("engine", ENGINES)
def test_engines_touch_no_files_and_print_nothing(engine):
    impure = {"open", "print", "read_text", "write_text", "read_csv", "to_csv", "read_bytes"}
    for path, call in nodes(engine, ast.Call):
        assert getattr(call.func, "id", getattr(call.func, "attr", "")) not in impure, path
    assert not list(nodes(engine, ast.Global))


def test_the_wheel_is_told_of_every_package_and_data_file():
    setup = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
    packages = {}
    for name, folder in setup["package-dir"].items():
        for init in (ROOT / folder).rglob("__init__.py"):
            packages[init.parent] = ".".join([name, *init.parent.relative_to(ROOT / folder).parts])
    assert sorted(packages.values()) == sorted(setup["packages"])
    for folder in setup["package-dir"].values():
        for path in (ROOT / folder).rglob("*"):
            if path.is_file() and path.suffix != ".py" and "__pycache__" not in path.parts:
                home = next(parent for parent in path.parents if parent in packages)
                patterns = setup["package-data"]["*"] + setup["package-data"].get(
                    packages[home], []
                )
                assert any(fnmatch(path.relative_to(home).as_posix(), one) for one in patterns), (
                    path
                )


def test_every_public_name_is_documented_and_hides_no_module():
    for name in roofplan.__all__:
        assert callable(getattr(roofplan, name))
        assert getattr(roofplan, name).__doc__
        assert not list((ROOT / "app").glob(f"{name}.py")) + list((ROOT / "app").glob(f"{name}/"))


def test_a_kernel_runs_where_no_cache_can_be_written(monkeypatch):
    monkeypatch.setattr(numba.core.caching.CacheImpl, "_locator_classes", [])

    def double(x):
        return 2 * x

    assert kernel(double)(2) == 4
