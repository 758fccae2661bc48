"""Restate the library's words for someone at a terminal: flags for options, names for arrays."""

import re
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from unsampled.reading import Column

_FLAG_OF = {"n_resamples": "--resamples", "rng": "--seed", "executor": "--scheduler"}
_PHRASES = {
    'Pass nan_policy="omit"': "Give --drop-missing",
    "a checkpoint or an executor": "--checkpoint or --scheduler",
    "fewer resamples": "fewer --resamples",
    "whole number, a NumPy Generator or None": "whole number",
}
_QUOTED = r"""(?<!\w)'[^'\n]*'(?!\w)|"[^"\n]*\""""
_OPTION = re.compile(
    rf"""{_QUOTED}|(?<![\w/.\\-])([a-z][a-z_]*)(?:=(['"]?)([\w.+-]*\w)\2|(?![\w/\\]|\.\w))"""
)


def with_flags(message: str, flags: Collection[str]) -> str:
    """engine='sample' becomes --engine sample, if this command has such a flag."""
    for phrase, replacement in _PHRASES.items():
        message = message.replace(phrase, replacement)

    def flagged(match: re.Match[str]) -> str:
        option, _, value = match.groups()
        flag = _FLAG_OF.get(option) or f"--{(option or '').replace('_', '-')}"
        if flag not in flags:
            return match[0]
        if value is not None:
            return flag if value == "True" else f"{flag} {value}"
        is_subject = match.start() == 0 and message[match.end() :].startswith(" must")
        return flag if "_" in option or is_subject else match[0]

    return _OPTION.sub(flagged, message)


def with_names(text: str, roles: "Mapping[str, Column]") -> str:
    """x becomes the name of the column that was passed as x, and x[3] gains its row.

    A parameter that is also a word, such as "groups", is replaced only where it has an index.
    """
    if not roles:
        return text
    names = "|".join(re.escape(role) for role in sorted(roles, key=len, reverse=True))

    def named(match: re.Match[str]) -> str:
        role, index = match.groups()
        if role is None:
            return match[0]
        column = roles[role]
        if index is not None and int(index) < len(column):
            return f"{column.name} in row {column.rows[int(index)]}"
        return column.name if role in ("x", "y") or "[" in role else match[0]

    pattern = rf"{_QUOTED}|(?<![\w/.\\-])({names})(?:\[(\d+)(?:, \d+)?\]|(?![\w/\\]|\.\w))"
    return re.sub(pattern, named, text)
