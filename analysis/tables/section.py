"""The scenario's `[data]` table: how to read a file, and what its columns mean."""

from typing import Any, Literal, Self

from pydantic import Field, FiniteFloat, NonNegativeInt, PositiveInt, model_validator

from thermotwin.physics.schema import Section

Amplitude = Literal["peak", "rms", "peak-to-peak"]
Reference = Literal["cosine", "sine"]


class Column(Section):
    """Where one quantity is found. A bare name or number stands for `{ column = … }`."""

    column: PositiveInt | str | None = None
    """The column's header, its number counted from 1, or its letter in a workbook."""
    label: str | None = None
    """Instead of a column: the words before the value in the lines above each block."""
    values: tuple[str | float, ...] = ()
    """Instead of a column: one value for the whole file, or one for each block."""
    unit: str | None = None
    """The unit of the numbers, where the file gives none."""
    scale: FiniteFloat = 1.0
    """A factor on the numbers: 0.01 undoes a gain of 100, and -1 a reversed sign."""
    amplitude: Amplitude | None = None
    """Overrides `data.amplitude` for this quantity."""
    reference: Reference | None = None
    """Overrides `data.reference` for this quantity."""
    uncertainty: PositiveInt | str | None = None
    """The column with its standard uncertainties, in `data.uncertainty_file` if there is one."""

    @model_validator(mode="before")
    @classmethod
    def _expand(cls, data: Any) -> Any:
        return {"column": data} if isinstance(data, str | int) else data

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.column is not None) + (self.label is not None) + bool(self.values) > 1:
            raise ValueError('give only one of "column", "label" and "values"')
        if self.scale == 0:
            raise ValueError("a scale of zero erases the data; leave it out for 1")
        return self


class DataSection(Section):
    """How to read the user's own file. Canonical headers, `name [unit]`, need none of it."""

    columns: dict[str, Column] = Field(default_factory=dict)
    """For each quantity, by its canonical name, where the file has it."""
    amplitude: Amplitude | None = None
    """What the amplitudes are. Under canonical headers the default is "peak"."""
    reference: Reference | None = None
    """What phases refer to: "sine" for a lock-in. Under canonical headers, "cosine"."""
    uncertainty_file: str | None = None
    """A file beside the table, with the same rows, that holds standard uncertainties."""
    sheet: PositiveInt | str | None = None
    """The sheet of a workbook, by name or number, or the variable of a MATLAB file."""
    delimiter: Literal[",", ";", "|", "tab", "space"] | None = None
    """What separates the columns of a text file. Found from the file if left out."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. Needed only where the file leaves it open, as in 1,234."""
    encoding: str | None = None
    """The code page of a text file that is neither Unicode nor cp1252, such as "cp1251"."""
    date_order: Literal["day-first", "month-first"] | None = None
    """How to read 01/02/2024, where times are taken from dates."""
    second_decimals: int | None = Field(default=None, ge=1, le=9)
    """How many decimals the seconds have, where a time runs into the next number."""
    header_line: NonNegativeInt | None = None
    """The line that names the columns, or 0 for none. Found from the file if left out."""
    skip_lines: tuple[PositiveInt, ...] = ()
    """Lines of the file to leave out."""
