"""A progress bar with the time left, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

_QUIET_SECONDS = 0.5


@contextmanager
def progress_bar(label: str, total: int, wanted: bool | None) -> Iterator[Callable[[int], None]]:
    """Yield a function to call with the number of shards done.

    With `wanted=None` the bar appears only on a terminal, and only once the run proves long.
    """
    began = time.monotonic()
    bar: Progress | None = None

    def report(done: int) -> None:
        nonlocal bar
        if bar is None:
            if wanted is False or (wanted is None and not _worth_showing(began)):
                return
            bar = _start(label, total, done, keep=bool(wanted))
        bar.update(bar.task_ids[0], completed=done)

    try:
        yield report
    finally:
        if bar is not None:
            bar.stop()


def _worth_showing(began: float) -> bool:
    late = time.monotonic() - began > _QUIET_SECONDS
    return late and sys.stderr is not None and sys.stderr.isatty()


def _start(label: str, total: int, done: int, *, keep: bool) -> "Progress":
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left"),
        console=Console(stderr=True),
        transient=not keep,
        redirect_stdout=False,
    )
    bar.add_task(label, total=total, completed=done)
    bar.start()
    return bar
