"""Run a command's work over its inputs, with progress, and report each input that fails."""

import contextlib
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from percodec.errors import Error
from percodec.runtime.batch import run_batch
from percodec_cli import messages
from percodec_cli.progress import progress

Item = TypeVar("Item")


def for_each(
    label: str,
    items: Sequence[Item],
    *,
    load: Callable[[Item], Any],
    work: Callable[[Any], Any],
    finish: Callable[[Item, Any], None],
    jobs: int | None = None,
    scheduler: str | None = None,
) -> None:
    """Call ``finish(item, work(load(item)))`` for each item, in order.

    `work` runs in a worker, as `run_batch` describes. `load` and `finish` run here, and read and
    write the files. Messages name an item by its `str`.
    """
    failures = 0
    outcomes = run_batch(work, items, load=load, jobs=jobs, scheduler=scheduler)
    with progress(label, len(items)) as advance, contextlib.closing(outcomes):
        for outcome in outcomes:
            try:
                if outcome.error is not None:
                    raise Error(f"{outcome.item}: {outcome.error}")
                finish(outcome.item, outcome.value)
            except Error as error:
                messages.error(str(error))
                failures += 1
            else:
                for text in outcome.notices:
                    messages.notice(f"{outcome.item}: {text}")
            advance()
    if failures and len(items) > 1:
        messages.say(f"{failures} of {len(items)} inputs failed.")
