"""Turn a command's function into what Typer needs: shared options spelt out, errors handled."""

import inspect
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import fields, is_dataclass
from typing import Any, get_type_hints

import typer

from unsampled.cli.interrupts import INTERRUPTED, report_interrupt
from unsampled.cli.invocation import Invocation, current
from unsampled.cli.wording import with_flags
from unsampled.errors import UnsampledError, UnsampledWarning

USER_ERROR = 2


def assembled(command: Callable[..., None], words: Sequence[str]) -> Callable[..., None]:
    """`command` with each dataclass parameter replaced by the options that are its fields."""
    hints = get_type_hints(command, include_extras=True)
    own: list[inspect.Parameter] = []
    shared: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        if is_dataclass(hints[name]):
            shared += _options(name, hints[name])
        else:
            own.append(parameter.replace(kind=parameter.KEYWORD_ONLY, annotation=hints[name]))
    flags = {flag for parameter in own + shared for flag in _flags(parameter)}

    def run(**given: Any) -> None:
        arguments = {
            name: _gathered(name, hints[name], given) if is_dataclass(hints[name]) else given[name]
            for name in inspect.signature(command).parameters
        }
        _guarded(lambda: command(**arguments), words, flags)

    run.__doc__ = command.__doc__
    run.__signature__ = inspect.Signature(own + shared)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in own + shared}
    return run


def _options(prefix: str, group: Any) -> Iterator[inspect.Parameter]:
    for field in fields(group):
        name = f"{prefix}_{field.name}"
        if is_dataclass(field.type):
            yield from _options(name, field.type)
        else:
            kind = inspect.Parameter.KEYWORD_ONLY
            yield inspect.Parameter(name, kind, default=field.default, annotation=field.type)


def _gathered(prefix: str, group: Any, given: dict[str, Any]) -> Any:
    return group(
        *(
            _gathered(f"{prefix}_{field.name}", field.type, given)
            if is_dataclass(field.type)
            else given[f"{prefix}_{field.name}"]
            for field in fields(group)
        )
    )


def _flags(parameter: inspect.Parameter) -> list[str]:
    info = getattr(parameter.annotation, "__metadata__", [None])[0]
    if isinstance(info, typer.models.ArgumentInfo):
        return []
    # Within Annotated, Typer keeps the first flag where a default would go.
    declared = [getattr(info, "default", None), *(getattr(info, "param_decls", None) or ())]
    flags = [flag.split("/")[0] for flag in declared if isinstance(flag, str)]
    return flags or [f"--{parameter.name.replace('_', '-')}"]


def _guarded(call: Callable[[], None], words: Sequence[str], flags: set[str]) -> None:
    with ExitStack() as resources, warnings.catch_warnings():
        invocation = Invocation(list(words), resources)
        resources.callback(current.reset, current.set(invocation))

        def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
            text = with_flags(invocation.in_users_words(str(message)), flags)
            if text not in invocation.warnings:
                invocation.warnings.append(text)
                print(f"Warning: {text}", file=sys.stderr)

        warnings.simplefilter("always", UnsampledWarning)
        warnings.showwarning = show_warning
        try:
            call()
        except UnsampledError as error:
            invocation.print_notes()
            text = with_flags(invocation.in_users_words(str(error)), flags)
            print(f"Error: {text}", *getattr(error, "__notes__", ()), sep="\n", file=sys.stderr)
            raise typer.Exit(USER_ERROR) from None
        except MemoryError:
            print("Error: This machine has too little memory for these data.", file=sys.stderr)
            raise typer.Exit(USER_ERROR) from None
        except KeyboardInterrupt as interrupt:
            report_interrupt(interrupt)
            raise typer.Exit(INTERRUPTED) from None
        invocation.print_notes()
