"""Tables are written in every form that users have, and must read back equal."""

import codecs
import json

import numpy as np
import openpyxl
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from thermotwin.analysis.tables import DataSection, read_table

COLUMNS = [("drive_frequency", "kHz", "Hz", 1e3), ("v3_real", "µV", "V", 1e-6)]
COLUMNS += [("v3_imag", "mV", "V", 1e-3), ("rise", "°C", "K", 1.0)]
TITLES = [
    [],
    ["Sweep of sample 12", "Date: 25-9-2024", "Start time: 10:15:00"],
    ["# operator: A, B; C", "# width 20 µm"],
    ["22-Nov-2022 11:17:3 PM  Sample temp: 20 C  Probe rad: 5 um", ""],
    json.dumps({"sample": "a", "gains": [1, 2.5, 3], "grid": [[1, 2]]}, indent=1).split("\n"),
    [json.dumps({"sample": "a", "width": 20, "length": 1})],
]
ENCODINGS = [
    (b"", "utf-8"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (b"", "utf-16-le"),
    (b"", "cp1252"),
]


def long_exponent(value):
    digits, exponent = f"{value:.17E}".split("E")
    return f"{digits}E{int(exponent):+05d}"


def fortran(value):
    return f"{value:.17E}".replace("E", "D")


@st.composite
def values(draw):
    width = draw(st.integers(2, len(COLUMNS)))
    number = st.floats(-1e9, 1e9, allow_subnormal=False) | st.integers(-999, 999).map(float)
    rows = draw(st.lists(st.lists(number, min_size=width, max_size=width), min_size=2, max_size=6))
    rows[-1][-1] = 0.5  # one number that shows the decimal mark beyond doubt
    return np.array(rows)


def by_number(width, offset):
    return {
        name: {"column": offset + index, "unit": written}
        for index, (name, written, _, _) in enumerate(COLUMNS[:width], 1)
    }


def assert_equal(table, expected):
    for (name, _, unit, scale), column in zip(COLUMNS, expected.T, strict=False):
        np.testing.assert_allclose(table.numbers(name, unit), column * scale, 1e-14, 1e-300)
    assert all(finding.severity == "info" for finding in table.findings)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("tables")


@settings(max_examples=150)
@given(expected=values(), data=st.data())
def test_text_tables(folder, expected, data):
    def one_of(*options):
        return data.draw(st.sampled_from(options))

    separator, decimal = one_of(
        *[(s, ".") for s in (",", ", ", ";", "\t", " ", "    ", "|")],
        *[(s, ",") for s in (";", " ; ", "\t", "  ", '","')],
    )
    spaced, quote = not separator.strip(" "), '"' * (separator == '","')
    spell, case = one_of(repr, long_exponent, fortran), one_of(str.lower, str.upper, str.title)
    form = one_of("{} [{}]", "{}[{}]", "{} ({})", " {}  [{}] ", "{} / {}", None)
    stamp = one_of(None, "2024-09-25 10:15:07", "25.09.2024 10:15:07", "10:15:07", "2024-09-25")
    run_together = stamp and ":" in stamp and one_of(False, True)
    margin = [""] * (0 if spaced else one_of(0, 1))
    trailing, blank = [""] * one_of(0, 1, 2), one_of([], [""], [separator * 2 * (not quote)])
    block_count = one_of(1, 3)

    def line(cells):
        return quote + separator.join([*margin, *cells, *trailing]) + quote

    def row(numbers):
        cells = [spell(float(number)).replace(".", decimal) for number in numbers]
        return line(
            [stamp + cells[0], *cells[1:]] if run_together else [stamp] * bool(stamp) + cells
        )

    width = expected.shape[1]
    lines, row_lines = list(one_of(*TITLES)), []
    for block in range(block_count):
        lines += [f"T = {300 + block} K"]
        if form:
            names = [form.format(case(name), unit) for name, unit, _, _ in COLUMNS[:width]]
            lines.append(line(["stamp"] * bool(stamp) + names))
        for numbers in expected:
            lines += [*blank, row(numbers)]
            row_lines.append(len(lines))
    mark, encoding = one_of(*ENCODINGS)
    end = one_of("\n", "\r\n", "\r")
    path = folder / "table.txt"
    path.write_bytes(mark + (end.join(lines) + end * one_of(0, 1, 3)).encode(encoding))
    columns = {} if form else by_number(width, len(margin) + bool(stamp))
    table = read_table(path, DataSection(columns={**columns, "bath": {"label": "T"}}))
    assert_equal(table, np.tile(expected, (block_count, 1)))
    assert table.lines.tolist() == row_lines
    assert table.numbers("bath", "K").tolist() == [
        300 + block for block in range(block_count) for _ in expected
    ]


@settings(max_examples=15)
@given(values(), st.integers(0, 2), st.sampled_from(TITLES[:4]), st.booleans(), st.booleans())
def test_workbooks(folder, expected, margin, titles, header, as_text):
    book = openpyxl.Workbook()
    book.active.append(["notes only"])
    sheet = book.create_sheet("Sweep")
    width = expected.shape[1]
    rows = [[title] for title in titles]
    rows += [[f"{name} [{unit}]" for name, unit, _, _ in COLUMNS[:width]]] * header
    rows += [
        [repr(x).replace(".", ",") if as_text else x for x in row] for row in expected.tolist()
    ]
    for row in rows:
        sheet.append([None] * margin + row)
    book.save(folder / "table.xlsx")
    data = DataSection(columns={} if header else by_number(width, margin))
    assert_equal(read_table(folder / "table.xlsx", data), expected)


@settings(max_examples=20)
@given(values(), st.sampled_from(["vectors", "struct", "matrix"]), st.booleans())
def test_matlab_files(folder, expected, form, compressed):
    vectors = {name: column for (name, *_), column in zip(COLUMNS, expected.T, strict=False)}
    columns = {name: {"unit": unit} for name, unit, _, _ in COLUMNS[: len(vectors)]}
    content = {"Data": vectors, "gain": 3.0} if form == "struct" else vectors
    if form == "matrix":
        expected = np.tile(expected, (2, 1))
        content, columns = {"m": expected}, by_number(len(vectors), 0)
    scipy.io.savemat(folder / "table.mat", content, do_compression=compressed)
    assert_equal(read_table(folder / "table.mat", DataSection(columns=columns)), expected)


@pytest.mark.parametrize(
    ("separator", "decimal"), [(",", "."), (";", ","), (" ", "."), ("\t", ",")]
)
def test_a_long_table_keeps_its_lines_through_the_fast_path(tmp_path, separator, decimal):
    expected = np.random.default_rng(0).normal(size=(9000, 2))
    lines = [
        separator.join(repr(x).replace(".", decimal) for x in row) for row in expected.tolist()
    ]
    lines[6000:6000] = ["", "# paused"]
    path = tmp_path / "long.csv"
    path.write_text("\n".join(lines), "utf-8")
    table = read_table(path, DataSection(columns=by_number(2, 0)))
    assert_equal(table, expected)
    assert table.lines.tolist() == [*range(1, 6001), *range(6003, 9003)]
