"""The simulated 3458A against its documents: formats, limits, overload and errors."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.twin.rack import rack, say

TYPES = {"SINT": ">i2", "DINT": ">i4", "SREAL": ">f4", "DREAL": ">f8"}
FORMATS = st.sampled_from(["ASCII", *TYPES])
SPANS = st.sampled_from([0.1, 1, 10, 100, 1000])
BITS = {"FOO": 8, "TRIG SOON": 32, "APER 2": 64, "RMEM 1,5": 128}


def meter_on(volts=1.0, slope=0.0):
    meter = rack(volts, slope).instruments["meter"]
    say(meter, "PRESET DIG;TRIG AUTO")
    return meter


def decoded(data, form):
    return np.array(data.split(), float) if form == "ASCII" else np.frombuffer(data, TYPES[form])


@given(form=FORMATS, span=SPANS, share=st.floats(-1.19, 1.19), count=st.integers(1, 20))
def test_every_format_carries_the_voltage(form, span, share, count):
    meter = meter_on(share * span)
    scale = float(say(meter, f"DCV {span};APER 2E-4;OFORMAT {form};SWEEP 2E-3,{count};ISCALE?"))
    data = say(meter, "TARM SGL", 1)
    assert len(data) == count * (17 if form == "ASCII" else np.dtype(TYPES[form]).itemsize)
    assert scale == 1 or form.endswith("INT")
    digit = span * (4e-5 if form == "SINT" else 2e-6)
    assert decoded(data, form) * scale == pytest.approx([share * span] * count, abs=digit)


@given(form=FORMATS, span=SPANS, excess=st.floats(1.201, 100), sign=st.sampled_from([-1, 1]))
def test_an_overload_has_its_own_code(form, span, excess, sign):
    meter = meter_on(sign * excess * span)
    data = say(meter, f"DCV {span};OFORMAT {form};NRDGS 1,AUTO;TARM SGL", 1)
    codes = {"SINT": (-32768, 32767), "DINT": (-2147483648, 2147483647)}.get(form, (-1e38, 1e38))
    assert float(decoded(data, form)[0]) == pytest.approx(codes[sign > 0], rel=1e-7, abs=0)


@given(form=st.sampled_from(["SINT", "DINT"]), count=st.integers(1, 12000))
def test_the_memory_holds_twenty_kilobytes(form, count):
    reply = say(meter_on(), f"MFORMAT {form};NRDGS {count},TIMER;MEM FIFO;TARM SGL;MCOUNT?", 1)
    assert int(reply) == min(count, 10240 if form == "SINT" else 5120)


@pytest.mark.parametrize(
    ("form", "aperture", "rate"),
    [
        ("SINT", 1.4e-6, 100e3),
        ("DINT", 1.4e-6, 50e3),
        ("DINT", 10e-6, 50e3),
        ("DINT", 167e-6, 5300),
        ("DINT", 1.67e-3, 592),
        ("DREAL", 10e-6, 1000),
        ("ASCII", 10e-6, 630),
    ],
)
@pytest.mark.parametrize(("share", "error"), [(0.98, 0), (1.03, 4)])
def test_triggers_beyond_the_data_sheet_are_too_fast(form, aperture, rate, share, error):
    apparatus = rack()
    meter, generator = apparatus.instruments["meter"], apparatus.instruments["generator"]
    say(generator, f"SOUR2:FUNC SQU;VOLT 2;VOLT:OFFS 1;:SOUR2:FREQ {share * rate};:OUTP2 1")
    say(meter, f"PRESET DIG;TRIG AUTO;APER {aperture};OFORMAT {form};NRDGS 8,EXT;TARM SGL", 1)
    assert int(say(meter, "ERR?")) == error


@given(st.lists(st.sampled_from(list(BITS)), max_size=6))
def test_errors_add_up_as_bits_and_leave_lowest_first(commands):
    meter, bits = meter_on(), sorted({BITS[command] for command in commands})
    assert say(meter, ";".join([*commands, "ERR?", "ERR?"])) == b"%d\r\n0\r\n" % sum(bits)
    say(meter, ";".join(commands))
    assert bool(meter.status_byte() & 32) == bool(bits)
    numbers = [int(say(meter, "ERRSTR?").partition(b",")[0]) for _ in bits]
    assert numbers == [100 + bit.bit_length() - 1 for bit in bits]
    assert say(meter, "ERRSTR?") == b'0,"NO ERROR"\r\n'


def test_a_recall_comes_newest_first_and_a_plain_read_takes_the_oldest():
    meter = meter_on(0, slope=1)
    say(meter, "APER 1E-3;OFORMAT ASCII;MFORMAT DINT;SWEEP 1,3;MEM FIFO;TARM SGL", 4)
    meter.addressed_to_talk()
    assert float(say(meter, "")) == pytest.approx(0, abs=0.01)
    assert np.array(say(meter, "RMEM 1,2").split(b","), float) == pytest.approx([2, 1], abs=0.01)


def test_the_digitising_preset_waits_for_a_level_until_it_is_cleared():
    meter = rack().instruments["meter"]
    assert say(meter, "PRESET DIG;TARM SGL;ID?", 100) == b""
    assert meter.holds_bus
    meter.clear()
    assert say(meter, "ID?;TARM?;NRDGS?") == b"HP3458A\r\n4\r\n256, 6\r\n"


@pytest.mark.parametrize(("setting", "eoi"), [("RESET", False), ("END ALWAYS;PRESET FAST", True)])
def test_replies_have_no_eoi_until_end_is_set(setting, eoi):
    meter = meter_on()
    meter.write(f"{setting};ID?".encode())
    assert meter.read(100) == (b"HP3458A\r\n", eoi)


@pytest.mark.parametrize(("cycles", "seconds"), [(0.1, 0.002), (1.2, 0.04), (11, 0.4)])
def test_whole_mains_cycles_are_rounded_up(cycles, seconds):
    assert float(say(meter_on(), f"NPLC {cycles};APER?")) == seconds
