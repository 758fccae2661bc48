"""A connection to a Dask scheduler, for the command's `--scheduler`."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from unsampled.errors import InputError

_EXAMPLE = "`dask scheduler` prints its address, such as tcp://127.0.0.1:8786."


@contextmanager
def connect(address: str, *, timeout: float = 10.0) -> Iterator[Any]:
    """A Dask client of the scheduler at `address`, closed on the way out."""
    try:
        from distributed import Client
        from distributed.comm.addressing import get_address_host_port
    except ImportError:
        raise InputError(
            "A scheduler needs Dask, which is not installed: pip install 'dask[distributed]'."
        ) from None
    try:
        # Given no address, Dask would start a cluster of its own.
        host, port = get_address_host_port(address)
    except (ValueError, NotImplementedError):
        host, port = "", 0
    if not host or not 0 < port < 65536:
        raise InputError(f"{address!r} is not the address of a scheduler. {_EXAMPLE}")
    try:
        client = Client(address, timeout=timeout, set_as_default=False)
    except (OSError, RuntimeError, TypeError) as error:
        cause = f" ({error})" if not isinstance(error, OSError) else ""
        raise InputError(f"No Dask scheduler answered at {address}{cause}. {_EXAMPLE}") from None
    try:
        yield client
    finally:
        # Closing on a scheduler that has died logs tracebacks, which would bury our own error.
        log = logging.getLogger("distributed.client")
        was_disabled, log.disabled = log.disabled, True
        try:
            client.close()
        finally:
            log.disabled = was_disabled
