"""`design`."""

import sys
import textwrap
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any

from typer import Option, echo

from thermotwin.commands import console, options
from thermotwin.commands.studies import Scheduler, Workers

_HANGING: dict[str, Any] = {"width": 100, "subsequent_indent": "  "}


def design(
    scenario: options.Scenario,
    verify: Annotated[
        int, Option(metavar="N", help="Check each design's prediction against N runs on the twin.")
    ] = 0,
    survey: Annotated[
        bool, Option(help="Show how the error changes around the best design.")
    ] = True,
    seed: Annotated[
        int, Option(min=0, help="Random seed of the search, and of the first run of --verify.")
    ] = 0,
    settings: options.Settings = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    output: options.Output = None,
    as_json: options.Json = False,
) -> None:
    """Predict the uncertainties, and find the best design."""
    from thermotwin.designs import listings
    from thermotwin.designs.study import design

    with _status() as progress:
        study = design(
            scenario,
            verify=verify,
            survey=survey,
            seed=seed,
            overrides=options.overrides(settings),
            workers=workers,
            scheduler=scheduler,
            output=options.output_folder(output, scenario, "design"),
            progress=progress,
        )
    if as_json:
        console.print_json(study.to_json())
        return
    shown = [listings.variables, listings.errors, listings.demands, listings.choices]
    shown += [listings.cliffs]
    if not study.searched:
        shown.insert(2, listings.budget)
    for table in (make(study) for make in (*shown, listings.verification, listings.advice)):
        if table.rows:
            console.print_rows([table.header, *table.rows])
            echo()
    for by, errors, share, why in listings.gains(study).rows:
        gain = f", a gain of {share}" * bool(share)
        echo(textwrap.fill(f"{by.capitalize()}: {errors}{gain}. {why}", **_HANGING))
    for rule in study.best.rules:
        if not rule.passed:
            echo(f"Fails the rule of thumb: {rule.statement} ({rule.seen})")
    console.print_findings(study.findings)
    assert study.folder
    if study.searched:
        echo(f"Scenario: {study.folder / 'best.toml'}")
    else:
        echo("Nothing was free to vary. A [design.vary] table starts a search.")
    echo(f"Report: {study.folder / 'report.html'}")


@contextmanager
def _status() -> Iterator[Callable[[str], None] | None]:
    """One line on the terminal; nothing when standard error is not one."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console

    with Console(stderr=True).status("predicting") as status:
        yield status.update
