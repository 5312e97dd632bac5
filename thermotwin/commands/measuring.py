"""`run` and `analyse`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from thermotwin.commands import console, options


def run(
    scenario: options.Scenario,
    seed: options.Seed = 0,
    faults: options.Faults = None,
    settings: options.Settings = None,
    output: options.Output = None,
    as_json: options.Json = False,
) -> None:
    """Measure, analyse and report."""
    from thermotwin.scenarios import running

    with console.progress_bar() as progress:
        result = running.run(
            scenario,
            seed=seed,
            faults=options.severities(faults),
            overrides=options.overrides(settings),
            output=options.output_folder(output, scenario),
            progress=progress,
        )
    console.print_result(result, as_json)


def analyse(
    folder: options.RunFolder,
    settings: options.Settings = None,
    output: Annotated[
        Path | None,
        Option("-o", "--output", help="Folder to write to; without --set, by default the run's."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Analyse a stored run again."""
    from thermotwin.scenarios import running

    result = running.analyse(folder, overrides=options.overrides(settings), output=output)
    console.print_result(result, as_json)
