"""Choose the driver for each role of a method, as a bench file says. No instrument is touched."""

import importlib
import inspect
import runpy
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from thermotwin.bench.driver import Driver
from thermotwin.bench.drivers import DRIVERS, driver_class
from thermotwin.bench.drivers.manual import Manual
from thermotwin.bench.drivers.template import Command, TemplateDriver
from thermotwin.errors import InputError
from thermotwin.physics.schema import suggestion
from thermotwin.scenarios.case import Case
from thermotwin.scenarios.hardware.benchfile import MANUAL, BenchFile, RoleSection
from thermotwin.scenarios.method import DriverMaker


@dataclass(frozen=True)
class Part:
    section: RoleSection
    make: DriverMaker | None
    """None for a person."""

    @property
    def kind(self) -> Any:
        """The driver's class, as far as that is known without making one."""
        return getattr(self.make, "func", self.make) or Manual


def cast(case: Case, bench: BenchFile) -> dict[str, Part]:
    defaults, parts = case.method.roles(case.nominal), {}
    for role, section in bench.roles(defaults).items():
        try:
            parts[role] = Part(section, _maker(section, defaults[role], bench.path.parent))
            _check_source(parts[role], Part(section, defaults[role]))
        except InputError as error:
            raise InputError(f"{bench.path}: roles.{role}: {error}") from error.__cause__
    return parts


def check_calls(
    bench: BenchFile, drivers: Mapping[str, Driver], calls: Mapping[str, Collection[str]]
) -> None:
    """Refuse a driver that lacks something that the procedure asked for in the rehearsal."""
    for role, driver in drivers.items():
        if lacking := sorted(name for name in calls.get(role, ()) if not hasattr(driver, name)):
            raise InputError(
                f"{bench.path}: roles.{role}: {driver.name} cannot play this role, as it has no "
                f"{', '.join(lacking)}; choose another driver"
            )


def _check_source(part: Part, default: Part) -> None:
    def switches_off(kind: Any) -> bool:
        return getattr(kind, "make_safe", None) is not Driver.make_safe

    drives = any(
        hasattr(default.kind, f"set_{x}") for x in ("amplitude", "wave", "current", "power")
    )
    if drives and not switches_off(part.kind):
        raise InputError(
            "driver: this role drives the heater, so it needs a driver with `make_safe`, which "
            "switches it off"
        )


def _maker(section: RoleSection, default: DriverMaker, folder: Path) -> DriverMaker | None:
    if section.driver == MANUAL:
        return None
    make = default if section.driver is None else _named(section.driver, folder)
    kind, arguments = getattr(make, "func", make), dict(section.options)
    if isinstance(kind, type) and issubclass(kind, TemplateDriver):
        dialect = getattr(make, "keywords", {}).get("dialect") or kind.DIALECT
        commands = {name: Command(c.send, c.reply) for name, c in section.commands.items()}
        pause = dialect.pause if section.pause is None else section.pause
        arguments["dialect"] = replace(dialect, commands=commands or dialect.commands, pause=pause)
        kind.compile(arguments["dialect"])
    elif section.commands or section.pause is not None:
        raise InputError('"commands" and "pause" are for a template driver; name one as "driver"')
    try:
        inspect.signature(make).bind(None, None, **arguments)
    except TypeError as error:
        known = ", ".join(list(inspect.signature(make).parameters)[2:]) or "none"
        raise InputError(f"options: {error}; this driver has: {known}") from None
    return partial(make, **arguments)


def _named(name: str, folder: Path) -> type[Driver]:
    """A class of the user's own is code that the user has chosen to run."""
    if name in DRIVERS:
        return driver_class(name)
    home, colon, member = name.rpartition(":")
    if not colon:
        cure = suggestion(name, [*DRIVERS, MANUAL])
        raise InputError(f'driver: "{name}" is no driver, and no "file.py:Class"; {cure}')
    try:
        if home.endswith(".py"):
            found = runpy.run_path(str(folder / home)).get(member)
        else:
            found = getattr(importlib.import_module(home), member, None)
    except Exception as error:
        raise InputError(f"driver: cannot load {home}: {type(error).__name__}: {error}") from error
    if not (isinstance(found, type) and issubclass(found, Driver)):
        raise InputError(f'driver: {home} has no subclass of thermotwin.Driver called "{member}"')
    return found
