import subprocess
import sys


def test_one_import_reaches_every_public_package():
    code = "import percodec; percodec.evaluation.bd_rate, percodec.quality.score"
    subprocess.run([sys.executable, "-c", code], check=True)
