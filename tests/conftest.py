import os
import subprocess
import sysconfig

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_configure(config):
    config.addinivalue_line("markers", "madagascar: needs a Madagascar at RSFROOT")


def pytest_runtest_setup(item):
    if item.get_closest_marker("madagascar") and not os.environ.get("RSFROOT"):
        pytest.skip("RSFROOT is not set")


class Shell:
    """Runs the installed programs in the test's own folder."""

    def __init__(self, folder):
        self.folder = folder
        root = os.environ.get("RSFROOT")
        path = [sysconfig.get_path("scripts"), *([f"{root}/bin"] if root else [])]
        self.env = {**os.environ, "PATH": os.pathsep.join([*path, os.environ["PATH"]])}
        self.env.pop("PYTHONDONTWRITEBYTECODE", None)  # or each run compiles the source again

    def attempt(self, command):
        return subprocess.run(
            ["bash", "-o", "pipefail", "-c", command],
            cwd=self.folder,
            env=self.env,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=280,
        )

    def __call__(self, command):
        """Run a command that must succeed."""
        done = self.attempt(command)
        assert done.returncode == 0, f"{command}\n{done.stderr}"
        return done

    def refuses(self, command, *words):
        """The command must fail with one line that holds every one of the words."""
        done = self.attempt(command)
        assert done.returncode == 1, f"{command}: status {done.returncode}\n{done.stderr}"
        assert len(done.stderr.splitlines()) == 1, done.stderr
        assert "internal error" not in done.stderr, done.stderr
        assert all(word in done.stderr for word in words), done.stderr
        return done


@pytest.fixture
def sh(tmp_path, monkeypatch):
    """A Shell in an empty folder, which is also the test's working directory and data path."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DATAPATH", "./")
    monkeypatch.delenv("TMPDATAPATH", raising=False)
    return Shell(tmp_path)
