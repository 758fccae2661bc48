"""Writing files: whole or not at all, and never over an input."""

import contextlib
import os
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

from unsampled.errors import InputError

_STANDARD_INPUT = "-"


def check_destinations(outputs: Mapping[str, Path], inputs: Sequence[Path]) -> None:
    """Refuse outputs, named by their options, that are inputs, each other or unwritable."""
    taken: dict[object, str] = {_identity(path): "the input" for path in inputs}
    for flag, path in outputs.items():
        if str(path) == _STANDARD_INPUT:
            raise InputError(f"{flag} needs the name of a file.")
        if (other := taken.setdefault(_identity(path), flag)) != flag:
            raise InputError(f"{flag} {path} would overwrite {other}. Choose another name.")
        target = os.path.realpath(path)
        if os.path.isdir(target):
            raise InputError(f"{flag} {path} is a folder. Give the name of a file.")
        if not os.path.isdir(os.path.dirname(target)):
            raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist.")
        if not os.access(path if os.path.exists(path) else os.path.dirname(target), os.W_OK):
            raise InputError(f"Cannot write {path}: Permission denied.")


def _identity(path: Path) -> object:
    """The same for all names of one file, links and a redirected standard input included."""
    try:
        status = os.stat(0 if str(path) == _STANDARD_INPUT else path)
    except OSError:
        return os.path.realpath(path)
    return status.st_dev, status.st_ino


def write_file(path: Path, content: bytes) -> None:
    """Write beside `path`, then move into place: a failure leaves what was there before."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".unsampled-{os.urandom(6).hex()}.part")
    try:
        if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            path.write_bytes(content)
            return
        with open(draft, "xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
