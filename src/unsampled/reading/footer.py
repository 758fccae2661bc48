"""Totals and remarks below a table. A row is left out only where it proves not to be data."""

import math
import re
from collections.abc import Sequence

from unsampled.reading.cells import Row, Sheet, as_text, quoted
from unsampled.reading.numbers import is_number, reading

_TOTAL = r"(grand |sub)?totals?|sum|summe|gesamt"
_MEAN = r"mean|average|avg"
_SUMMARY = re.compile(rf"{_TOTAL}|{_MEAN}|median|sd|st\.? ?dev\.?|sem?|n|count|min|max")
_MOST_SUMMARIES = 10
_CHECKED_COLUMNS = 3


def without_footer(sheet: Sheet, body: list[Row], places: Sequence[int]) -> list[Row]:
    """`places` are the columns that hold values."""
    end = len(body)
    while end > 2 and places and _is_remark(body[end - 1], body[end // 2]):
        end -= 1
    if end < len(body) and body[end].number == body[end - 1].number + 1:
        end = len(body)  # not set apart, so it may be data with gaps
    start = end
    while start > max(2, end - _MOST_SUMMARIES) and _summary_word(body[start - 1]):
        start -= 1
    above, summaries, last = body[:start], body[start:end], body[end - 1]
    words = set(map(_summary_word, summaries))
    if words and not any(_summary_word(row) in words for row in above[-1000:]):
        if any(_is_borne_out(row, above, places) for row in summaries):
            end = start
        elif re.fullmatch(f"{_TOTAL}|{_MEAN}", _summary_word(last)):
            _doubt(sheet, last, f"is labelled {quoted(_summary_word(last))}")
    elif not words and end > 5 and _is_plain_total(last, body[: end - 1], places):
        _doubt(sheet, last, "equals the sum of the rows above")
    if end < len(body):
        sheet.note(f"the totals or remarks from row {body[end].number} on are left out.")
    return body[:end]


def _doubt(sheet: Sheet, row: Row, why: str) -> None:
    sheet.note(f"row {row.number} {why}, but is read as data. --skip-rows {row.number} drops it.")


def _is_remark(row: Row, typical: Row) -> bool:
    """A lone sentence, in a table whose rows hold more."""
    text = as_text(row.at(row.extent() - 1))
    is_sentence = " " in text and sum(map(str.isalpha, text)) > 8
    return is_sentence and row.filled() == 1 < typical.filled()


def _summary_word(row: Row) -> str:
    words = [as_text(cell) for cell in row.cells[:8] if cell != "" and not is_number(cell)]
    word = words[0].lower().rstrip(":") if words else ""
    return word if _SUMMARY.fullmatch(word) else ""


def _checked(row: Row, places: Sequence[int]) -> list[int]:
    return [place for place in places if is_number(row.at(place))][:_CHECKED_COLUMNS]


def _is_borne_out(row: Row, above: Sequence[Row], places: Sequence[int]) -> bool:
    word = _summary_word(row)
    is_mean = bool(re.fullmatch(_MEAN, word))
    return (is_mean or bool(re.fullmatch(_TOTAL, word))) and any(
        _agrees(row, above, place, is_mean, rounding=5e-3) for place in _checked(row, places)
    )


def _is_plain_total(row: Row, above: Sequence[Row], places: Sequence[int]) -> bool:
    checked = _checked(row, places)
    # The few rows before it are quick to try, and rule out nearly every row of data.
    return bool(checked) and all(
        all(_size(other, place) < _size(row, place) for other in above[-20:])
        and _agrees(row, above, place, False, rounding=1e-9)
        for place in checked
    )


def _size(row: Row, place: int) -> float:
    return abs(reading(row.at(place), ".") or reading(row.at(place), ",") or 0.0)


def _agrees(row: Row, above: Sequence[Row], place: int, is_mean: bool, rounding: float) -> bool:
    for mark in ".,":
        if claimed := reading(row.at(place), mark):
            values = [x for other in above if (x := reading(other.at(place), mark)) is not None]
            found = sum(values) / (len(values) if is_mean and values else 1)
            if math.isclose(claimed, found, rel_tol=rounding):
                return True
    return False
