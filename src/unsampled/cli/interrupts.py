"""Ctrl-C ends the process within a second, whatever its threads are doing."""

import contextlib
import os
import signal
import socket
import sys
import threading
import time
from typing import NoReturn

INTERRUPTED = 130
_GRACE_SECONDS = 0.75
_announced = threading.Event()


def announce(interrupt: KeyboardInterrupt) -> None:
    """Say that the run was interrupted, with the notes on how to resume it."""
    _announced.set()
    print("Interrupted.", *getattr(interrupt, "__notes__", ()), sep="\n", file=sys.stderr)


def leave_at_once() -> NoReturn:
    """Exit without waiting for threads, one of which may be compiling."""
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError, ValueError, AttributeError):
            stream.flush()
    os._exit(INTERRUPTED)


def watch_for_interrupt() -> None:
    """Back up KeyboardInterrupt, which native code can delay and the compiler can swallow."""
    if threading.current_thread() is threading.main_thread():
        receiver, sender = socket.socketpair()
        sender.setblocking(False)
        signal.set_wakeup_fd(sender.detach(), warn_on_full_buffer=False)
        threading.Thread(target=_watch, args=(receiver,), daemon=True).start()


def _watch(receiver: socket.socket) -> None:
    while (received := receiver.recv(1)) and received[0] != signal.SIGINT:
        pass
    if received:
        time.sleep(_GRACE_SECONDS)
        if not _announced.is_set():
            os.write(2, b"Interrupted. With --checkpoint, the same command resumes a run.\n")
        os._exit(INTERRUPTED)
