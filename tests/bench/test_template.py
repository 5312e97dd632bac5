"""Command templates: numbers go in and out, and all else stays text."""

from types import SimpleNamespace

import pytest

from tests.bench.dialogue import dialogue
from thermotwin.bench.drivers.homemade import TemplateRelay
from thermotwin.bench.drivers.template import Action, Command, Dialect, Template, TemplateDriver
from thermotwin.errors import BenchError, InputError, LinkError
from thermotwin.twin.world import World


class Oven(TemplateDriver):
    ACTIONS = {"set": Action(gives=["kelvin"]), "read": Action(needs=["kelvin"])}  # noqa: RUF012


COMMANDS = {
    "initialise": Command(("REMOTE", "HEAT 0")),
    "set": Command("T {kelvin*10:05d}", "OK"),
    "read": Command("T?", "T={kelvin*1000} mK"),
    "verify": Command("S?", "S={kelvin*10}"),
    "make_safe": Command("HEAT 0"),
    "identify": Command("WHO", "oven"),
}


def oven(*replies):
    """On a mock resource, which notes what it is sent."""
    sent, waiting = [], iter(replies)
    resource = SimpleNamespace(
        resource_name="mock", write=sent.append, read_raw=lambda: f"{next(waiting)}\r".encode()
    )
    return Oven(resource, World(), Dialect(COMMANDS, read_termination="\r", pause=0.1)), sent


def test_a_whole_conversation():
    driver, sent = oven("the oven 2", "OK", "T= 2.0513e5 mK", "S=2052")
    driver.initialise()
    assert driver.identity() == "the oven 2"
    driver.do("set", kelvin=205.16)
    assert driver.do("read") == {"kelvin": pytest.approx(205.13)}
    driver.verify()
    driver.make_safe()
    assert sent == ["REMOTE", "HEAT 0", "WHO", "T 02052", "T?", "S?", "HEAT 0"]
    assert driver.clock.now() == pytest.approx(0.7)


@pytest.mark.parametrize(("reply", "cause"), [("S=0", "instrument-reset"), ("OK", "stale-reply")])
def test_a_lost_setting_and_a_reply_out_of_step_are_noticed(reply, cause):
    driver, _ = oven("OK", reply)
    driver.do("set", kelvin=205)
    with pytest.raises(LinkError) as caught:
        driver.verify()
    assert caught.value.cause == cause


def test_a_number_that_is_not_finite_is_never_sent():
    driver, sent = oven()
    with pytest.raises(BenchError):
        driver.do("set", kelvin=float("nan"))
    assert not sent


@pytest.mark.parametrize(
    "text",
    ["{k.real}", "{k[0]}", "{k!r}", "{}", "{0}", "{k:999999d}", "{k:{k}}", "{k*0}", "{k", "A\nB"],
)
def test_a_field_is_a_name_a_factor_and_a_format_and_nothing_else(text):
    with pytest.raises(InputError):
        Template(text)


def test_all_outside_the_fields_is_plain_text():
    template = Template(r'{{"t": {k:.1f}}} %s $k (.*) \1')
    assert template.fill({"k": 2}) == r'{"t": 2.0} %s $k (.*) \1'
    assert template.parse(r'{"t": -3} %s $k (.*) \1') == {"k": -3}
    assert template.parse(r'{"t": -3} %s $k anything \1') is None
    assert Template("{k}").parse("1e999") is None


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"set": Command("T {celsius}")}, 'command "set": there is no number "celsius".*kelvin'),
        ({"read": Command("T?")}, "must have the field {kelvin}"),
        ({"bake": Command("B")}, 'unknown command "bake"'),
        ({"set": Command("x" * 1001)}, "at most 1000"),
    ],
)
def test_a_dialect_that_does_not_suit_the_role_is_refused_without_an_instrument(change, message):
    with pytest.raises(InputError, match=message):
        Oven.compile(Dialect(COMMANDS | change))
    with pytest.raises(InputError, match='"set" is missing'):
        Oven.compile(Dialect())


def test_a_relay_needs_only_the_inputs_that_its_circuit_uses():
    dialect = Dialect({f"select_{number}": Command(f"K{number}") for number in (1, 2, 3)})
    with dialogue(TemplateRelay, ("K3", None), dialect=dialect) as relay:
        relay.select(3)
        with pytest.raises(BenchError, match='needs the command "select_4"'):
            relay.select(4)
