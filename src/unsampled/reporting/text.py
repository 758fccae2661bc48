"""The summary for a terminal."""

from unsampled.inference.result import Result, lines_text


def summary_text(result: Result, data: str) -> str:
    """The result's own summary, with a line that names the data."""
    text = lines_text(result.about.title, [*([("data", data)] if data else []), *result.lines()])
    return f"{text}\n\n{result.table_text()}" if hasattr(result, "table_text") else text
