import math
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import scipy.io

from thermotwin.analysis.tables import DataSection, read_table, reading
from thermotwin.errors import InputError

MEASURED = Path(__file__).parents[4] / "shared" / "data"


@pytest.fixture
def read(tmp_path):
    def read(text, **data):
        (tmp_path / "table.csv").write_text(text, "utf-8")
        return read_table(tmp_path / "table.csv", DataSection(**data))

    return read


@pytest.mark.parametrize("harmonic", [1, 2, 3])
def test_lock_in_readings_become_peak_amplitudes_of_a_cosine(read, harmonic):
    """The reference is sin(ωt), which is a cosine from a quarter period later."""
    table = read(
        "X,Y\n0.3,-0.4\n",
        amplitude="rms",
        reference="sine",
        columns={"v_real": {"column": "x", "unit": "V"}, "v_imag": {"column": "y", "unit": "V"}},
    )
    angle = np.linspace(0, 6, 7)
    signal = math.sqrt(2) * (0.3 * np.sin(harmonic * angle) - 0.4 * np.cos(harmonic * angle))
    wave = table.amplitudes("v", "V", harmonic) * np.exp(1j * harmonic * (angle - np.pi / 2))
    np.testing.assert_allclose(wave.real, signal, atol=1e-12)


def test_rms_and_peak_may_be_mixed_and_headers_may_declare_them(read):
    table = read("a [mVrms],b (V pk),c [Vpp],d [V]\n1,1,1,1\n", amplitude="rms")
    found = [table.peak(name, "V")[0] for name in "abcd"]
    assert found == pytest.approx([math.sqrt(2e-6), 1, 0.5, math.sqrt(2)])


def test_conventions_are_never_guessed(read):
    text, columns = "X [V],Y [V]\n1,2\n", {"v3_real": "X", "v3_imag": "Y"}
    with pytest.raises(InputError, match="rms or peak"):
        read(text, columns=columns).amplitudes("v3", "V", 3)
    with pytest.raises(InputError, match='reference = "sine"'):
        read(text, columns=columns, amplitude="rms").amplitudes("v3", "V", 3)
    with pytest.raises(InputError, match=r"drive_frequency.*heating_frequency.*frequency \[Hz\]"):
        read("frequency [Hz],x\n1,2\n").heating_frequency()


def test_magnitude_and_phase_with_their_uncertainties(read):
    table = read("v [V],phase [°],v_uncertainty [mV],phase_uncertainty [rad]\n2,-90,10,0.1\n")
    assert table.amplitudes("v", "V")[0] == pytest.approx(-2j)
    assert table.amplitude_uncertainties("v", "V")[0] == pytest.approx(0.2 + 0.01j)


def test_a_missing_part_is_nan_only_on_request(read):
    table = read("drive_frequency [Hz],v3_real [V]\n1,2\n", reference="sine")
    value = table.amplitudes("v3", "V", 3, partial=True)[0]
    assert value.real == -2 and math.isnan(value.imag)
    with pytest.raises(InputError, match="v3_imag"):
        table.amplitudes("v3", "V", 3)


def test_rows_keep_their_order_and_subsets_their_lines(read):
    table = read("drive_frequency [kHz],cell\n3,a\n1,b\n1,c\n")
    assert table.heating_frequency().tolist() == [6000, 2000, 2000]
    subset = table.rows(table.heating_frequency() < 3000)
    assert (subset.text("cell"), subset.lines.tolist()) == (["b", "c"], [3, 4])


@pytest.mark.parametrize(
    "damaged", ["2,", "2,NaN", "2,OVLD", "2", ",5", "#N/A,5", "2,1e999", "x,5"]
)
@pytest.mark.parametrize("place", [1, 2, 4])
def test_no_row_is_dropped_silently(read, damaged, place):
    lines = ["time [s],rise [K]", "1,4", "3,6", "4,7"]
    lines.insert(place, damaged)
    table = read("\n".join(lines))
    assert table.numbers("rise", "K").tolist() == [4, 6, 7]
    assert f"line {place + 1}." in table.findings[0].message
    assert not read("\n".join(lines), skip_lines=[place + 1]).findings


def test_gaps_in_a_column_of_no_interest_cost_no_rows(read):
    table = read("time [s],rise [K],humidity [%],note\n1,4,40,\n2,5,,door\n3,6,41,\n")
    assert len(table) == 3 and not table.findings
    with pytest.raises(InputError, match=r"line 3.*humidity"):
        table.numbers("humidity", "1")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a;b\n1,234;2,500\n", r'line 2: "1,234" may be 1.234 or 1234; set decimal'),
        ("a;b\n1,5;2,5\n1.5;2\n", r'line 3: "1.5" does not have the decimal mark'),
        ("a [s],b [V]\n1,5,2,5\n2,5,3,5\n", "line 1 names 2 columns, but line 2 has 4"),
        ("a,b\n1,2\n1,2\n1,2,3\n", r"line 4 has 3 cells.*skip_lines = \[4\]"),
        ("a [s],b [V]\n1,2\na [s],b [mV]\n1,2\n", "line 3.*one unit throughout"),
        ("a [s],b [V]\n", "no rows of numbers"),
        ("", "no rows of numbers"),
        ("a,b\n1,2\n", "no unit"),
        ("time,b [V],c\n12:00:00.251.234,7\n", "line 2.*second_decimals"),
        ("a [s],b [m]\n1,2\n", 'the unit "m" does not fit'),
        ("A [S],B [MV]\n1,2\n", "milli or mega"),
        ("a [s],b [V],b [V]\n1,2,3\n", "several columns are called"),
        ("1," * 100_000, "line 1 is longer than"),
    ],
    ids=lambda value: f"{value!s:.20}",
)
def test_a_doubtful_file_is_refused_with_the_line_and_the_cure(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text).numbers("b", "V")


@pytest.mark.parametrize(
    ("text", "data"),
    [
        ("a [s];b [V]\n1;1,234\n", {"decimal": ","}),
        ("a [s];b [mV]\n0,5;1.234,0\n", {}),
        ('a [s],b [mV]\n0.5,"1,234.0"\n', {}),
        ("a\tb\ns\tV\n1\t1.234\n", {}),
        ("a b\n[s] [V]\n--- ---\n1 1.234\n", {}),
        ("# a [s], b [V]\n1, 1.234\n", {}),
        ('note,b [V]\n"two\nlines",1.234\nTotal,9\nx,1.234\n', {"delimiter": ","}),
        ("a [s],b [V]\ns,V\n１,１．２３４\n", {}),
        ("Sample A\n300,20\na [s],b [V]\n1,1.234\n2,1.234\n", {}),
        ("Drive frequency   b [V]   Out of phase\n1 1.234 3\n", {}),
        ("date,b [V],c\n01/03/20191.234,7\n", {}),
        ("time,b [V],c\n12:00:00.251.234,7\n", {"second_decimals": 2}),
        ("sep=;\nA [S];B [V]\n1;+1.234E+0000\n", {}),
        ("a,b\n1,1234 mV\n2,1.234 V\n", {}),
        ("points,1\na [s],b [V]\n1,1.234\nend of data\n", {}),
        ("a,x\n1,-123.4\n", {"columns": {"b": {"column": "B", "unit": "V", "scale": -0.01}}}),
    ],
    ids=lambda value: f"{value!s:.20}",
)
def test_other_ways_to_write_the_same_number(read, text, data):
    assert read(text, **data).numbers("b", "V") == pytest.approx(1.234)


def test_a_unit_that_contradicts_the_header_gets_a_finding(read):
    table = read("a [s],b [mV]\n1,2\n", columns={"b": {"unit": "V"}})
    assert table.numbers("b", "V")[0] == 2
    assert [finding.code for finding in table.findings] == ["header-contradicted"]


def test_blocks_take_their_values_from_the_scenario_and_may_reorder_columns(read):
    columns = {"bath": {"values": ["20 °C", "300 K"]}}
    for text in ("a,b\n1,2\n3,4\n\n5,6\n", "a,b\n1,2\n3,4\nb,a\n6,5\n"):
        table = read(text, columns=columns)
        assert table.numbers("bath", "K", absolute=True).tolist() == [293.15, 293.15, 300]
        assert [block.numbers("a", "1").tolist() for block in table.split()] == [[1, 3], [5]]
    with pytest.raises(InputError, match="2 values for 1 block"):
        read("a,b\n1,2\n", columns=columns)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("2024-02-29T23:59:59.5", "2024-03-01T00:00:01.5"),
        ("29.02.2024 23:59:59", "01.03.2024 00:00:01"),
        ("2/29/2024 11:59:59 PM", "3/1/2024 12:00:01 AM"),
        ("23:59:59", "00:00:01"),
    ],
)
def test_times_are_seconds_since_the_first_row(read, first, second):
    assert read(f"time,b\n{first},1\n{second},2\n").numbers("time", "s").tolist() == [0, 2]


def test_a_date_that_can_be_read_in_two_ways_needs_its_order(read):
    text = "time,b\n01/02/2024 10:00,1\n02/02/2024 10:00,2\n"
    with pytest.raises(InputError, match="date_order"):
        read(text).numbers("time", "s")
    assert read(text, date_order="day-first").numbers("time", "s")[1] == 86400


def test_a_side_file_gives_uncertainties_and_must_have_the_same_rows(read, tmp_path):
    (tmp_path / "errors.csv").write_text("f,dv\n1,0.1\n2,0.2\n", "utf-8")
    data = {"uncertainty_file": "errors.csv", "columns": {"v": {"unit": "mV"}}}
    assert read("f,v\n1,5\n2,6\n", **data).uncertainties("v", "V") == pytest.approx([1e-4, 2e-4])
    with pytest.raises(InputError, match='line 3: "f" differs'):
        read("f,v\n1,5\n3,6\n", **data)


def test_a_workbook_with_several_tables_needs_its_sheet(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    for value in (1, 2):
        sheet = book.create_sheet(f"Run {value}")
        for row in (["a", "b"], [0, value], [1, value]):
            sheet.append(row)
    book.save(path)
    with pytest.raises(InputError, match=r'several sheets.*"Run 1", "Run 2"'):
        read_table(path, DataSection())
    for sheet in ("run 2", 3):
        assert read_table(path, DataSection(sheet=sheet)).numbers("b", "1").tolist() == [2, 2]


def test_packed_files_are_refused_by_what_they_unpack_to(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "MAX_TABLE_BYTES", 10_000)
    scipy.io.savemat(tmp_path / "a.mat", {"a": np.zeros(10_000)}, do_compression=True)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 100_000)
    for name in ("a.mat", "a.xlsx"):
        with pytest.raises(InputError, match="unpacks to more than"):
            read_table(tmp_path / name, DataSection())


@pytest.mark.parametrize(
    "raw",
    [b"PK\x03\x04 cut", b"MATLAB 5.0\0 cut", b"MATLAB 7.3\0", b"\xd0\xcf\x11\xe0", b"\0\0\1\2"],
)
def test_damaged_and_foreign_files_are_refused(tmp_path, raw):
    (tmp_path / "data").write_bytes(raw)
    with pytest.raises(InputError, match="save"):
        read_table(tmp_path / "data", DataSection())


@pytest.mark.skipif(not MEASURED.is_dir(), reason="the measured files are not beside the project")
@pytest.mark.parametrize(
    ("pattern", "column", "count", "last"),
    [
        ("angstrom-brass/data.csv", "Temp Q", 7200, 30.8),
        ("fdtr-claro/liquids_air.txt", "Theta", 49, -74.928964),
        ("line-3omega-bcb/data.csv", "freq", 50, 15000),
        ("tdtr-aalto/Si_100nm*.mat", "tdelay", 263, None),
    ],
)
def test_files_from_other_laboratories(pattern, column, count, last):
    (path,) = MEASURED.glob(pattern)
    table = read_table(path, DataSection(columns={"x": {"column": column, "unit": "1"}}))
    last = last or scipy.io.loadmat(path, simplify_cells=True)["Data"][column][-1]
    assert (len(table), table.findings) == (count, [])
    assert table.numbers("x", "1")[-1] == last
