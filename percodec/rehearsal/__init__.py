"""Run every job once on small made-up pictures, so that each kernel is compiled in each of its forms."""

import warnings

from percodec.errors import Notice
from percodec.rehearsal import encoding, interpolating, judging, repairing


def rehearse() -> None:
    """Run every job."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Notice)
        for job in (encoding, judging, interpolating, repairing):
            job.rehearse()
