"""The layout that the architecture promises, and an install from a wheel."""

import ast
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
LIBRARY = ROOT / "python" / "rsfusp"
METHODS = ("surface", "optical", "marine", "shear")


@pytest.mark.parametrize("package", [*METHODS, "geometry", "signal"])
def test_methods_import_one_way_and_do_no_input_or_output(package):
    barred = {"api", "cli", "io", "plot", "flows", "programs", "synthetic", *METHODS} - {package}
    for path in (LIBRARY / package).glob("*.py"):
        assert not barred & set(re.findall(r"(?:from|import) rsfusp\.(\w+)", path.read_text())), (
            path
        )
        calls = (
            node.func
            for node in ast.walk(ast.parse(path.read_text()))
            if isinstance(node, ast.Call)
        )
        assert not {"open", "print"} & {getattr(call, "id", "") for call in calls}, path


def test_every_program_is_a_console_script():
    scripts = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"]
    assert set(scripts) == {"sf" + path.stem[1:] for path in ROOT.glob("user/usp/M*.py")}


def test_the_wheel_holds_everything_and_runs_read_only_outside_the_checkout(sh):
    source = sh.folder / "source"
    for name in ("python", "user"):
        shutil.copytree(
            ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__", "*.egg-info")
        )
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    build = f"from setuptools import build_meta; build_meta.build_wheel({str(sh.folder)!r})"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(sh.folder.glob("*.whl"))) as wheel:
        modules = {str(path.relative_to(LIBRARY.parent)) for path in LIBRARY.rglob("*.py")}
        assert modules <= set(wheel.namelist())
        wheel.extractall("site")
    shutil.rmtree(source)
    # A file where each cache folder would go stops even root from writing one.
    for folder in (sh.folder / "site").rglob("__init__.py"):
        (folder.parent / "__pycache__").touch()
    sh.env |= {"PYTHONPATH": f"site:{sysconfig.get_path('purelib')}", "XDG_CACHE_HOME": "/dev/null"}
    script = (
        "import rsfusp; from rsfusp.programs.Mampcor import program;"
        "rsfusp.write('in.rsf', rsfusp.uspsynth(kind='land', count=5, gain=3).data);"
        "print(rsfusp.__file__, program('-Nin.rsf -Oout.rsf tstr=0.1 tstp=1'.split()))"
    )
    printed = sh(f'{sys.executable} -S -c "{script}"').stdout
    assert printed.strip().endswith("site/rsfusp/__init__.py 0")
