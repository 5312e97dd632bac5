"""An instrument described by command templates, for boxes that have no driver of their own.

A template is plain text with fields for numbers: "SETP {kelvin:.3f}", "MOVE {metres*1e3:.4f}".
A field holds a name, perhaps a factor from SI to the instrument's unit, and perhaps a number
format. Nothing else in it means anything, and it never passes through `str.format`.
"""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

from thermotwin.bench.clock import Clock
from thermotwin.bench.driver import Driver
from thermotwin.errors import BenchError, InputError, LinkError

MAX_TEMPLATE_LENGTH = 1000
MAX_FIELDS = 20

_NUMBER = r"[-+]?+(?:\d++\.?+\d*+|\.\d++)(?:[eE][-+]?\d++)?+"
_PIECE = re.compile(
    rf"([^{{}}]+|\{{\{{|\}}\}})|\{{([a-z_]+)(?:\*({_NUMBER}))?(?::(\+?(?:0\d)?(?:d|\.\d\d?[efgE])))?\}}",
    re.ASCII,
)
_HOUSEKEEPING = ("initialise", "verify", "make_safe", "identify")


class _Field(NamedTuple):
    name: str
    factor: float
    style: str

    def text(self, value: float) -> str:
        scaled = value * self.factor
        return format(round(scaled) if self.style.endswith("d") else scaled, self.style)


class Template:
    """Writes numbers into a command, or reads them from a reply."""

    def __init__(self, text: str) -> None:
        if len(text) > MAX_TEMPLATE_LENGTH or not (text.isascii() and text.isprintable()):
            raise InputError(
                f"a template is one line of at most {MAX_TEMPLATE_LENGTH} ASCII characters; "
                "give several commands as a list"
            )
        self.text = text
        self._pieces: list[str | _Field] = []
        position = 0
        while position < len(text):
            match = _PIECE.match(text, position)
            factor = float(match[3] or 1) if match else 0.0
            if not match or not 0 < abs(factor) < math.inf:
                raise InputError(
                    f'"{text[position : position + 40]}" is no field; write {{name}}, {{name:.3f}} '
                    "or {name*1000:d}, and {{ or }} for a brace"
                )
            plain = {"{{": "{", "}}": "}"}.get(match[1], match[1])
            self._pieces.append(plain or _Field(match[2], factor, match[4] or ".10g"))
            position = match.end()
        self._fields = [piece for piece in self._pieces if isinstance(piece, _Field)]
        if len(self._fields) > MAX_FIELDS:
            raise InputError(f"a template may have at most {MAX_FIELDS} fields")
        self._pattern = re.compile(
            "".join(
                re.escape(piece) if isinstance(piece, str) else rf" *+({_NUMBER})"
                for piece in self._pieces
            )
        )

    @property
    def names(self) -> set[str]:
        return {item.name for item in self._fields}

    def fill(self, values: Mapping[str, float]) -> str:
        return "".join(p if isinstance(p, str) else p.text(values[p.name]) for p in self._pieces)

    def rounded(self, values: Mapping[str, float]) -> dict[str, float]:
        """The values as the instrument gets them."""
        return {f.name: float(f.text(values[f.name])) / f.factor for f in self._fields}

    def parse(self, reply: str) -> dict[str, float] | None:
        """The numbers in SI units, or None if the reply has another form."""
        match = self._pattern.fullmatch(reply)
        if not match:
            return None
        pairs = zip(self._fields, match.groups(), strict=True)
        values = {item.name: float(digits) / item.factor for item, digits in pairs}
        return values if all(map(math.isfinite, values.values())) else None


@dataclass(frozen=True)
class Command:
    send: str | tuple[str, ...]
    """One message, or several in turn."""
    reply: str | None = None
    """The form of the answer to the last of them, if there is one."""


@dataclass(frozen=True)
class Dialect:
    """What an instrument understands.

    Besides the commands of its role it may have "initialise", "make_safe", "identify" and
    "verify". The reply to "verify" must repeat what was last sent under the same field names.
    """

    commands: Mapping[str, Command] = field(default_factory=dict)
    read_termination: str = "\n"
    write_termination: str = "\n"
    pause: float = 0.0
    """Seconds that the instrument needs after each message."""


class Action(NamedTuple):
    """What a role does with a command: the numbers that it offers, and those that it needs."""

    gives: Collection[str] = ()
    needs: Collection[str] = ()
    optional: bool = False
    """Whether only some scenarios use it."""


class TemplateDriver(Driver):
    """A role subclasses it, lists its `ACTIONS`, and carries them out through `do`."""

    ACTIONS: ClassVar[Mapping[str, Action]] = {}
    DIALECT: ClassVar[Dialect] = Dialect()
    """Used where none is given."""

    def __init__(self, resource: Any, clock: Clock, dialect: Dialect | None = None) -> None:
        super().__init__(resource, clock)
        self.dialect = dialect or self.DIALECT
        self._templates = self.compile(self.dialect)
        self._sent: dict[str, float] = {}
        self.set_port(
            read_termination=self.dialect.read_termination,
            write_termination=self.dialect.write_termination,
        )

    @classmethod
    def compile(cls, dialect: Dialect) -> dict[str, tuple[list[Template], Template | None]]:
        """Check a dialect against the role. It needs no instrument."""
        known = dict.fromkeys(_HOUSEKEEPING, Action()) | dict(cls.ACTIONS)
        needed = [name for name, action in cls.ACTIONS.items() if not action.optional]
        if missing := [name for name in needed if name not in dialect.commands]:
            raise InputError(f'the command "{missing[0]}" is missing; give its template')
        compiled = {}
        for name, command in dialect.commands.items():
            if name not in known:
                raise InputError(f'unknown command "{name}"; choose from: {", ".join(known)}')
            try:
                compiled[name] = _compile(command, known[name])
            except InputError as error:
                raise InputError(f'command "{name}": {error}') from None
        return compiled

    def do(self, name: str, **values: float) -> dict[str, float]:
        """Send a command, and return the numbers in its reply."""
        if name not in self._templates:
            raise BenchError(f'{self.name} needs the command "{name}" here; give its template')
        if not all(map(math.isfinite, values.values())):
            raise BenchError(f'{self.name} cannot be given {values} for "{name}"')
        self._send(name, values)
        form = self._templates[name][1]
        if form is None:
            return {}
        reply = self.read()
        if (numbers := form.parse(reply)) is None:
            problem = f'answered "{name}" with {reply[:80]!r}, not with {form.text!r}'
            raise LinkError(f"{self.name} {problem}", "stale-reply")
        return numbers

    def initialise(self) -> None:
        self._sent.clear()
        self._if_known("initialise")

    def verify(self) -> None:
        for name, value in self._if_known("verify").items():
            self.expect_settings(math.isclose(value, self._sent.get(name, value), rel_tol=1e-4))

    def make_safe(self) -> None:
        self._sent.clear()
        self._if_known("make_safe")

    def identity(self) -> str:
        if "identify" not in self._templates:
            return f"{type(self).__name__}, described by templates"
        self._send("identify", {})
        reply, expected = self.read(), self.dialect.commands["identify"].reply or ""
        if expected not in reply:
            raise LinkError(f'{self.name} calls itself "{reply:.80}", not {expected}')
        return reply

    def _send(self, name: str, values: Mapping[str, float]) -> None:
        for template in self._templates[name][0]:
            self.write(template.fill(values))
            self._sent |= template.rounded(values)
            self.clock.sleep(self.dialect.pause)

    def _if_known(self, name: str) -> dict[str, float]:
        return self.do(name) if name in self._templates else {}


def _compile(command: Command, action: Action) -> tuple[list[Template], Template | None]:
    texts = [command.send] if isinstance(command.send, str) else command.send
    messages = [Template(text) for text in texts]
    reply = None if command.reply is None else Template(command.reply)
    if unknown := {name for message in messages for name in message.names} - set(action.gives):
        offered = ", ".join(action.gives) or "none"
        raise InputError(f'there is no number "{min(unknown)}" to send; there are: {offered}')
    if lacking := set(action.needs) - (reply.names if reply else set()):
        raise InputError(f"its reply must have the field {{{min(lacking)}}}")
    return messages, reply
