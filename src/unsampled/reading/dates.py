"""Cells to dates, as days since 1970. Day and month are never told apart by a guess."""

import math
import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from unsampled.arrays import Floats
from unsampled.reading.cells import Cell, Sheet, as_text, quoted
from unsampled.reading.numbers import Locator, is_number, missing_test

DATE_ORDERS = ("dmy", "mdy", "ymd")
EPOCH = date(1970, 1, 1)

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    name[:length]: number
    for number, name in enumerate(_MONTHS.split(), 1)
    for length in range(3, 10)
}
_PART = r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?"
_GAP = r"(?:[-/.,年月] ?| of | |(?<=\d)(?=[a-z])|(?<=[a-z])(?=\d))"
_DATE = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?{_PART}{_GAP}{_PART}{_GAP}{_PART}[.日]?"
    r"(?:(?:t|,? |:)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)?"
    r" ?(?:z|utc|gmt|([+-])(\d\d):?(\d\d)?)?)?",
    re.ASCII,
)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)", re.ASCII)
_CENTURY_PIVOT = 69  # as in POSIX: 68 is 2068, and 69 is 1969


def readings(cell: Cell) -> dict[str, float]:
    """The day that a cell spells, for each order of day, month and year that it allows."""
    if isinstance(cell, str) and len(cell) > 60:
        return {}
    text = _COMPACT.sub(r"\1-\2-\3", as_text(cell).lower(), count=1)
    match = _DATE.fullmatch(text)
    if not match or (clock := _clock(*match.groups()[3:])) is None:
        return {}
    parts = match.groups()[:3]
    days = {order: _day(dict(zip(order, parts, strict=True))) for order in DATE_ORDERS}
    found = {order: day + clock for order, day in days.items() if day is not None}
    if len(parts[0]) == 4 and parts[0].isdigit():
        return dict.fromkeys(DATE_ORDERS, found["ymd"]) if "ymd" in found else {}
    if len(found) == 1 and not (parts[0] + parts[1]).isdigit():
        return dict.fromkeys(DATE_ORDERS, *found.values())
    return found


def is_date(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(readings(cell))


def is_value(cell: Cell) -> bool:
    return is_number(cell) or is_date(cell)


def _day(parts: dict[str, str]) -> int | None:
    try:
        year = int(parts["y"])
        if len(parts["y"]) == 2:
            year += 1900 if year >= _CENTURY_PIVOT else 2000
        elif len(parts["y"]) != 4:
            return None
        month = _MONTH_NUMBERS.get(parts["m"]) or int(parts["m"])
        return (date(year, month, int(parts["d"])) - EPOCH).days
    except ValueError:
        return None


def _clock(*fields: str | None) -> float | None:
    """The time of day in days, in UTC where a zone is given."""
    hour, minute, second, half, sign, zone_hours, zone_minutes = fields
    hours, minutes = int(hour or 0), int(minute or 0)
    seconds = float((second or "0").replace(",", "."))
    if hours > (12 if half else 24) or minutes > 59 or seconds >= 61:
        return None
    if half:
        hours = hours % 12 + (12 if half == "pm" else 0)
    zone = (60 * int(zone_hours or 0) + int(zone_minutes or 0)) * (-1 if sign == "-" else 1)
    return (60 * (60 * hours + minutes - zone) + seconds) / 86400


def parse_dates(sheet: Sheet, cells: Sequence[Cell], where: Locator) -> Floats:
    """The cells as days, NaN where they are missing; anything else is an error."""
    is_missing = missing_test(sheet, among_numbers=True)
    found = {c: readings(c) for c in dict.fromkeys(cells) if not is_missing(c)}
    given = sheet.options.date_order
    orders = [given] if given else list(DATE_ORDERS)
    for cell, days in found.items():
        possible = [order for order in orders if order in days]
        if not possible:
            why = f"a date in the order {' or '.join(orders)}" if days else "a date"
            raise sheet.error(
                f"{where(cells.index(cell))} is {quoted(cell)}, not {why}. "
                "Write dates like 2021-04-23."
            )
        orders = possible
    if len(orders) > 1 and "ymd" in orders and all(_named_month(cell) for cell in found):
        orders.remove("ymd")  # 03-Apr-21 is how spreadsheets show the third of April
    for cell, days in found.items():
        if len({days[order] for order in orders}) > 1:
            choices = " or ".join(f"{date_text(days[o])} (--date-order {o})" for o in orders)
            raise sheet.error(
                f"{where(cells.index(cell))} is {quoted(cell)}, which could be {choices}."
            )
    return np.array([found[c][orders[0]] if c in found else math.nan for c in cells], dtype=float)


def _named_month(cell: Cell) -> bool:
    return bool(re.match(r"\d\d?[- /]?[A-Za-z]{3}", as_text(cell)))


def date_text(day: float) -> str:
    return str(np.datetime64(math.floor(day), "D"))
