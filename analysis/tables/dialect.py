"""Split the lines of a text table into cells."""

import csv
import re
from collections.abc import Sequence

from thermotwin.analysis.tables.cells import CLOCK, DATE, Cell, is_moment, is_number
from thermotwin.analysis.tables.headers import COMMENT

SPACE = " "
DELIMITERS = {"tab": "\t", ";": ";", "|": "|", ",": ",", "space": SPACE}

_WORD = re.compile(rf'"([^"]*)"|((?:(?:{DATE}) +)?{CLOCK}[^ \t]*|[^ \t]+)')
_NUMBERS = re.compile(r"[-+−\d.,;|eEdD\s]*")
# Only whole seconds can run into a number: after a fraction the boundary is lost.
_RUN_TOGETHER = re.compile(
    rf"((?:(?:{DATE})[T_ ]+)?\d\d?:\d\d:\d\d(?:(?:[.,]\d+)? ?[AaPp][Mm]|[.,]\d+(?=[-+ ]))?)"
    r" *([-+]?\d[-+\d.,eEdD]*)"
)


def split(line: str, delimiter: str) -> list[Cell]:
    """The line's cells, without padding, quotes and trailing empty cells."""
    if delimiter == SPACE:
        cells = [quoted or bare for quoted, bare in _WORD.findall(line)]
    elif '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    found: list[Cell] = []
    for cell in map(str.strip, cells):
        joined = ":" in cell and not is_moment(cell) and _RUN_TOGETHER.fullmatch(cell)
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
    rest = [cell for cell in cells if not (is_number(cell) or is_moment(cell))]
    if len(cells) < 2 or any(_NUMBERS.fullmatch(c) and re.search(r"\d", c) for c in rest):
        return 0
    if delimiter == SPACE and any(re.search(r"[;|\t]", cell) for cell in rest):
        return 0
    count = len(cells) - len(rest)
    return count * count if delimiter != SPACE or not rest else count
