"""Split the lines of a text table into cells."""

import csv
import re
from collections.abc import Sequence
from functools import cache

from thermotwin.analysis.tables.cells import CLOCK, DATE, Cell, is_moment, is_number
from thermotwin.analysis.tables.headers import COMMENT

SPACE = " "
DELIMITERS = {"tab": "\t", ";": ";", "|": "|", ",": ",", "space": SPACE}

_WORD = re.compile(rf'"([^"]*)"|((?:(?:{DATE}) +)?{CLOCK}[^ \t]*|[^ \t]+)')
_NUMBERS = re.compile(r"[-+−\d.,;|eEdD\s]*")
_GAPS = re.compile(r"\s{2,}|\t")
_YEAR_LAST = r"\d\d?[-/.]\d\d?[-/.](?:19|20)\d\d"
_SECONDS = rf"(?:(?:{DATE})[T_ ]+)?\d\d?:\d\d:\d\d"
_VALUE = r" *([-+]?\d[-+\d.,eEdD]*)"
_NO_BOUNDARY = re.compile(rf"{_SECONDS}[.,]\d+[.,eE][-+\d.,eE]*")


@cache
def _run_together(digits: int | None) -> re.Pattern[str]:
    """A date or time with a number behind it. After a fraction, only `digits` shows the seam."""
    fraction = rf"[.,]\d{{{digits}}}" if digits else r"(?:[.,]\d+(?=[-+ ]))?"
    clock = rf"{_SECONDS}(?:(?:[.,]\d+)? ?[AaPp][Mm]|{fraction})"
    return re.compile(rf"({clock}|{_YEAR_LAST}|\d{{4}}-\d\d-\d\d){_VALUE}")


def has_no_boundary(cell: Cell) -> bool:
    """Whether a fraction of a second runs into a number."""
    return isinstance(cell, str) and bool(_NO_BOUNDARY.fullmatch(cell))


def split(line: str, delimiter: str, second_decimals: int | None = None) -> list[Cell]:
    """The line's cells, without padding, quotes and trailing empty cells."""
    if delimiter == SPACE:
        cells = [quoted or bare for quoted, bare in _WORD.findall(line)]
        if '"' not in line and _GAPS.search(line.strip()) and not any(map(is_number, cells)):
            cells = _GAPS.split(line.strip())  # names of several words, between wider gaps
    elif '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    found: list[Cell] = []
    for cell in map(str.strip, cells):
        whole = len(cell) < 9 or (second_decimals is None and is_moment(cell))
        joined = not whole and _run_together(second_decimals).fullmatch(cell)
        found += joined.groups() if joined else [cell]
    while found and found[-1] == "":
        found.pop()
    return found


def find_delimiter(lines: Sequence[str]) -> str:
    """The first delimiter that yields about as many numbers as the best.

    The order settles ties: spaces also split a file of tabs, but lose its empty cells.
    """
    lines = [line for line in lines if not COMMENT.match(line)]
    scores = {d: sum(_score(line, d) for line in lines) for d in DELIMITERS.values()}
    return next(d for d, score in scores.items() if score >= 0.7 * max(scores.values()))


def _score(line: str, delimiter: str) -> int:
    """The square of the count of numbers, so that data outweigh titles. 0 for a bad split."""
    cells = [str(cell) for cell in split(line, delimiter) if cell]
    rest = [c for c in cells if not (is_number(c) or is_moment(c) or has_no_boundary(c))]
    if len(cells) < 2 or any(_NUMBERS.fullmatch(c) and re.search(r"\d", c) for c in rest):
        return 0
    if delimiter == SPACE and any(re.search(r"[;|\t]", cell) for cell in rest):
        return 0
    count = len(cells) - len(rest)
    return count * count if delimiter != SPACE or not rest else count
