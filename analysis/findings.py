"""What the analysis has to say about a result."""

from dataclasses import dataclass
from typing import Literal

Severity = Literal["info", "warning", "error"]


@dataclass(frozen=True)
class Finding:
    """One observation. Where it names a cause, `code` is the name of that fault.

    The message says what was seen, the likely cause, which results it touches and what to try.
    """

    code: str
    severity: Severity
    message: str


def warning(code: str, message: str) -> Finding:
    return Finding(code, "warning", message)
