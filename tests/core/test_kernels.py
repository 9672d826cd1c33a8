import importlib
import sys
from pathlib import Path

import numpy as np
import pytest
import rsfusp
from rsfusp.runtime import native

SOURCE = """
from rsfusp.runtime.simd import Floats, fill, kernel, load, store
KERNELS = {}

@kernel(KERNELS)
def blend(values: Floats, factor: float) -> None:
    tile = load(values, 1)
    store(values, 1, (tile * fill(factor) + tile - fill(1.0)) / fill(2.0))
"""


def test_kernels_survive_a_damaged_or_unwritable_cache(tmp_path, monkeypatch):
    (tmp_path / "tiny_kernels.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    (tmp_path / "__pycache__").write_text("a file, so that nothing can be stored here")

    def compiles():
        monkeypatch.setattr(native, "_loaded", {})
        sys.modules.pop("tiny_kernels", None)
        values = np.arange(34, dtype="f4")
        native.load_kernels("tiny_kernels").blend(values, 3)
        np.testing.assert_array_equal(values, [0, *(2 * np.arange(1, 33) - 0.5), 33])
        return "tiny_kernels" in sys.modules

    assert compiles() and not compiles()
    (cached,) = (tmp_path / "home/rsfusp").iterdir()
    cached.write_bytes(cached.read_bytes()[:-20])
    assert compiles() and not compiles()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "__pycache__"))
    assert compiles()
    with pytest.raises(Exception, match="float32"):
        native.load_kernels("tiny_kernels").blend(np.zeros(34), 3)


@pytest.mark.parametrize("broken", ["get_host_cpu_features", "create_pass_builder"])
def test_numba_takes_over_when_the_loader_fails(tmp_path, monkeypatch, broken):
    import llvmlite.binding as llvm

    (tmp_path / "tiny_kernels.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(native, "_loaded", {})
    sys.modules.pop("tiny_kernels", None)
    importlib.import_module("tiny_kernels")  # Numba needs these parts of llvmlite too
    monkeypatch.delattr(llvm, broken)
    values, kernels = np.arange(34, dtype="f4"), native.load_kernels("tiny_kernels")
    kernels.blend(values, 3)
    assert not hasattr(kernels, "engine")
    np.testing.assert_array_equal(values, [0, *(2 * np.arange(1, 33) - 0.5), 33])


def test_a_program_gives_the_same_on_numbas_own_functions(sh):
    command = "sfuspsynth kind=cmp count=1 | sfuspnmo vnmo=2000 half=n"
    sh(f"{command} > ours.rsf; export RSFUSP_KERNELS=numba; {command} > numba.rsf")
    np.testing.assert_allclose(rsfusp.read("numba.rsf"), rsfusp.read("ours.rsf"), atol=1e-5)


LIBRARY = Path(rsfusp.__file__).parent


@pytest.mark.parametrize(
    "module",
    [
        ".".join(path.relative_to(LIBRARY.parent).with_suffix("").parts)
        for path in sorted(LIBRARY.rglob("*.py"))
        if "\n@kernel(" in path.read_text()
    ],
)
def test_every_module_of_kernels_loads_without_the_fallback(module):
    assert native._load(module).engine


def test_every_module_of_kernels_loads_the_quick_way():
    """A kernel that may raise is left to Numba without a word, and costs each run seconds."""
    package = Path(native.__file__).parents[1]
    sources = [path for path in package.rglob("*.py") if "\nKERNELS: " in path.read_text()]
    assert len(sources) > 10
    for source in sources:
        module = ".".join(source.relative_to(package.parent).with_suffix("").parts)
        assert hasattr(native.load_kernels(module), "engine"), module
