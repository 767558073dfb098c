import subprocess
import sys

import pytest


@pytest.fixture
def folder(run, make_originals, tmp_path):
    """A study of 3 scenes with 3 levels of noise."""
    make_originals(tmp_path / "photos")
    run("distort", "photos", "-o", "set", "-d", "noise=2,8,24")
    return tmp_path / "set"


@pytest.fixture
def serve():
    """Start `percodec study` on loopback, and return its process and its link."""
    processes = []

    def start(folder, *flags):
        command = [sys.executable, "-c", "from percodec_cli.main import main; main()", "study", str(folder)]
        command += ["--port=0", "--blank=0", *flags]
        processes.append(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        return processes[-1], processes[-1].stdout.readline().strip()

    yield start
    for process in processes:
        process.kill()
        process.wait()
        process.stdout.close()
