"""A new environment that holds percodec and what it declares, and nothing else."""

import os
import shutil
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[2]


def call(*command, code=0, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=1800, **options)
    assert done.returncode == code, done.stdout + done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done


@dataclass
class Installation:
    root: Path
    home: Path
    prefix: list[str] = field(default_factory=list)

    @property
    def packages(self):
        return list(self.root.glob("lib/*/site-packages/percodec*"))

    def pip(self, *arguments):
        return call(self.root / "bin" / "pip", *arguments).stdout

    def run(self, program, *arguments, code=0):
        """Run one of the environment's programs, with none of the variables that could lend a hand."""
        variables = {name: value for name, value in os.environ.items() if name.startswith("OPENBLAS")}
        variables |= {"PATH": os.defpath, "HOME": str(self.home)}
        return call(*self.prefix, self.root / "bin" / program, *arguments, code=code, env=variables)

    def make_read_only(self):
        call("chmod", "-R", "a-w", self.home, *self.packages)
        if os.geteuid() == 0:  # Root writes anywhere, unless it gives that up.
            self.prefix = ["setpriv", "--inh-caps=-dac_override", "--bounding-set=-dac_override"]


@pytest.fixture(scope="session")
def clone(tmp_path_factory):
    """The last commit. Files that are not committed, or left by earlier builds, must not help."""
    folder = tmp_path_factory.mktemp("clone")
    call("git", "clone", "--quiet", CHECKOUT, folder)
    return folder


@pytest.fixture(scope="session")
def committed_files(clone):
    return call("git", "ls-files", cwd=clone).stdout.splitlines()


@pytest.fixture(scope="session")
def wheel(clone, tmp_path_factory):
    """The wheel, built from the source distribution."""
    folder = tmp_path_factory.mktemp("dist")
    call(sys.executable, "-m", "build", "--outdir", folder, clone)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="session")
def environment(tmp_path_factory):
    """One environment serves every test, since the dependencies take most of the time."""
    root = tmp_path_factory.mktemp("environment")
    call(sys.executable, "-m", "venv", root)
    yield root
    shutil.rmtree(root)


@pytest.fixture
def install(environment, tmp_path, tmp_path_factory, monkeypatch):
    """Install percodec from a source, for use in an empty folder. Afterwards its kernels go too."""
    monkeypatch.chdir(tmp_path)
    installation = Installation(environment, tmp_path_factory.mktemp("home"))

    def from_source(source):
        installation.pip("install", "--quiet", source)
        return installation

    yield from_source
    call("chmod", "-R", "u+w", installation.home, *installation.packages)
    for package in installation.packages:
        shutil.rmtree(package)
