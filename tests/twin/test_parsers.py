"""The command parsers of the planar bench's instruments."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.twin.rack import rack, say

ROLES = ["controller", "generator", "relay", "meter"]
WORDS = (
    "0 1 2 3 -1 0.5 10 1E3 1E-9 1E308 -1E308 NAN INF A B ON OFF AUTO SGL EXT TIMER SINT DREAL FIFO "
    "DIG SQU VRMS RAT (@101) (@101:120) (@999) (@ ) µ"
)
PARAMETERS = st.sampled_from(WORDS.split())


def headers(instrument):
    members = (member for base in type(instrument).__mro__ for member in vars(base).values())
    patterns = [pattern for member in members for pattern in getattr(member, "patterns", ())]
    return [re.sub(r"[a-z\[\]]", "", p).replace("#", n) for p in patterns for n in "123"]


def still_answers(instrument):
    instrument.clear()
    return re.search(rb"34|33", say(instrument, "ID?\n*IDN?"))


@pytest.mark.parametrize("role", ROLES)
@settings(max_examples=25)
@given(data=st.data())
def test_no_sequence_of_commands_breaks_an_instrument(role, data):
    instrument = rack().instruments[role]
    commands = st.tuples(st.sampled_from(headers(instrument)), st.lists(PARAMETERS, max_size=3))
    for header, parameters in data.draw(st.lists(commands, min_size=8, max_size=16)):
        say(instrument, f"{header} {','.join(parameters)}", 0.3)
        instrument.clear()
    assert still_answers(instrument)


@given(role=st.sampled_from(ROLES), noise=st.binary(max_size=80))
def test_no_bytes_break_an_instrument(role, noise):
    instrument = rack().instruments[role]
    instrument.write(noise)
    assert still_answers(instrument)


@given(
    header=st.sampled_from(["FREQ", "frequency", ":SOUR:FREQ", "Source1:Freq", "SOUR1:FREQUENCY"]),
    hertz=st.floats(1e-3, 1e7),
    style=st.sampled_from(["{:.6f}", "{:+.15E}", "  {:.15e} "]),
)
def test_every_spelling_of_a_command_means_the_same(header, hertz, style):
    generator = rack().instruments["generator"]
    reply = say(generator, f"{header} {style.format(hertz)};:FREQ?;:SYST:ERR?").split(b";")
    assert float(reply[0]) == pytest.approx(hertz, abs=1e-6)
    assert reply[1] == b'+0,"No error"\n'


@pytest.mark.parametrize(
    ("role", "message", "code"),
    [
        ("generator", "FREQU 1", -113),
        ("generator", "SOUR3:FREQ 1", -113),
        ("generator", "FREQ", -109),
        ("generator", "FREQ? 1,2", -224),
        ("generator", "VOLT 11", -222),
        ("relay", "ROUT:CLOS 101", -224),
        ("relay", "ROUT:CLOS (@121)", -222),
    ],
)
def test_a_bad_command_is_met_with_silence_and_queues_an_error(role, message, code):
    instrument = rack().instruments[role]
    assert say(instrument, message) == b""
    assert say(instrument, "SYST:ERR?").startswith(b"%d," % code)
    assert say(instrument, "SYST:ERR?") == b'+0,"No error"\n'


def test_the_declared_load_rescales_the_numbers_and_leaves_the_output():
    generator = rack().instruments["generator"]
    say(generator, "APPL:SIN 50,2,0.5")
    drive = generator.generator.drive(0)
    assert (abs(drive.amplitudes[1]), drive.amplitudes[0]) == pytest.approx((2, 1), rel=3e-3)
    reply = say(generator, "OUTP:LOAD INF;:VOLT?;:VOLT:HIGH?;LOW?;:OUTP:LOAD?")
    assert [float(x) for x in reply.split(b";")] == pytest.approx([4, 3, -1, 9.9e37])
    assert generator.generator.drive(0).amplitudes[1] == drive.amplitudes[1]


def test_a_phase_of_ninety_degrees_starts_at_the_crest():
    generator = rack().instruments["generator"]
    say(generator, "FREQ 3;:VOLT:HIGH 1;LOW -1;:OUTP 1;:PHAS 90", 0.1)
    say(generator, "PHAS:SYNC")
    drive = generator.generator.drive(0.1)
    assert (drive.amplitudes[1] * drive.turn(0.1)).real == pytest.approx(2, rel=3e-3)


def test_only_an_exclusive_close_opens_the_other_channels():
    relay = rack().instruments["relay"]
    assert say(relay, "ROUT:CLOS (@101,201);CLOS (@102);CLOS? (@101:103);DONE?") == b"1,1,0;0\n"
    assert say(relay, "ROUT:CLOS:EXCL (@103);:ROUT:CLOS? (@101:103,201)") == b"0,0,1,1\n"


def test_the_336_joins_its_replies_and_keeps_errors_in_its_event_register():
    controller = rack().instruments["controller"]
    assert say(controller, "SETP 1,210;:SETP? 1;*ESR?") == b"+210.000;0\r\n"
    assert say(controller, "SETP 1,-5;*ESR?;SETPOINT 1,5;*ESR?;*ESR?") == b"16;32;0\r\n"
    controller.broken.add("A")
    assert say(controller, "KRDG? A;RDGST? A") == b"+0.0000;128\r\n"
