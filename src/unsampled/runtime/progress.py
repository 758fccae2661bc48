"""A progress bar with the time left, on standard error."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

_QUIET_SECONDS = 0.5
# Bars from several threads would draw over each other, so the first one has the screen.
_screen = threading.Lock()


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
            if not _screen.acquire(blocking=False):
                return
            shown.callback(_screen.release)
            bar = _bar(label, total, done, keep=bool(wanted))
            shown.callback(bar.stop)
            bar.start()
        bar.update(bar.task_ids[0], completed=done)

    with ExitStack() as shown:
        yield report


def _worth_showing(began: float) -> bool:
    late = time.monotonic() - began > _QUIET_SECONDS
    return late and not getattr(sys.stderr, "closed", True) and sys.stderr.isatty()


def _bar(label: str, total: int, done: int, *, keep: bool) -> "Progress":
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
    return bar
