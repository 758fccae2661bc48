"""Restate the library's words for someone at a terminal: flags for options, names for arrays."""

import re
from collections.abc import Collection, Mapping

from unsampled.reading import Column, Matrix
from unsampled.reading.cells import quoted

_FLAG_OF = {"n_resamples": "--resamples", "rng": "--seed", "executor": "--scheduler"}
_PHRASES = {
    'Pass nan_policy="omit"': "Give --drop-missing",
    "a checkpoint or an executor": "--checkpoint or --scheduler",
    "fewer resamples": "fewer --resamples",
    "Iterate over the space, or give start and stop": "Take some of them with --draws",
    "say which they are by strata": "say which they are with --strata",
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


def with_names(text: str, roles: Mapping[str, Column | Matrix]) -> str:
    """x becomes the name of the column or matrix that was passed as x, and x[3] gains its row.

    A parameter that is also a word, such as "groups", is replaced only where it has an index or
    is the subject of the text.
    """
    if not roles:
        return text
    names = "|".join(re.escape(role) for role in sorted(roles, key=len, reverse=True))

    def named(match: re.Match[str]) -> str:
        role, index, across = match.groups()
        if role is None:
            return match[0]
        data = roles[role]
        if index is not None and int(index) < len(data):
            if isinstance(data, Column):
                return f"{data.name} in row {data.rows[int(index)]}"
            places = [int(place) for place in (index, across) if place is not None]
            ends = [quoted(data.labels[place]) if data.labels else place + 1 for place in places]
            return f"{data.name} at ({', '.join(map(str, ends))})"
        is_subject = match.start() == 0 and text[match.end() :].startswith((" is ", " has "))
        return data.name if role in ("x", "y") or "[" in role or is_subject else match[0]

    pattern = rf"{_QUOTED}|(?<![\w/.\\-])({names})(?:\[(\d+)(?:, (\d+))?\]|(?![\w/\\]|\.\w))"
    return re.sub(pattern, named, text)
