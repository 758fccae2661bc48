"""Ctrl-C ends the process within a second, whatever its threads are doing."""

import contextlib
import os
import signal
import socket
import sys
import threading
import time
from typing import Any, NoReturn

INTERRUPTED = 130
_GRACE_SECONDS = 0.75
_SHOW_CURSOR = "\x1b[?25h"
_owns_process = threading.Event()


def end_on_interrupt() -> None:
    """Back up KeyboardInterrupt, which native code can delay and the compiler can swallow."""
    if threading.current_thread() is threading.main_thread():
        _owns_process.set()
        sys.unraisablehook = _on_swallowed_error
        receiver, sender = socket.socketpair()
        sender.setblocking(False)
        signal.set_wakeup_fd(sender.detach(), warn_on_full_buffer=False)
        threading.Thread(target=_watch, args=(receiver,), daemon=True).start()


def report_interrupt(interrupt: BaseException) -> None:
    """Say so, with the notes on how to resume. A process that is ours ends here."""
    message = "\n".join(["Interrupted.", *getattr(interrupt, "__notes__", ())])
    if _owns_process.is_set():
        _leave(message)
    print(message, file=sys.stderr)


def _leave(message: str) -> NoReturn:
    # No clean-up: a thread may be compiling, and freeing an interrupted compiler's objects can
    # crash. Checkpoints and outputs are whole at every moment.
    with contextlib.suppress(OSError):
        cursor = _SHOW_CURSOR if os.isatty(2) else ""  # a progress bar hides it
        os.write(2, f"{cursor}{message}\n".encode(errors="backslashreplace"))
    os._exit(INTERRUPTED)


def _on_swallowed_error(error: Any) -> None:
    if isinstance(error.exc_value, KeyboardInterrupt):
        report_interrupt(error.exc_value)
    sys.__unraisablehook__(error)


def _watch(receiver: socket.socket) -> None:
    while (received := receiver.recv(1)) and received[0] != signal.SIGINT:
        pass
    if received:
        time.sleep(_GRACE_SECONDS)
        _leave("Interrupted. With --checkpoint, the same command resumes a run.")
