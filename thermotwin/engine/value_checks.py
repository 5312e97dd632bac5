"""The checks of a result against its scenario, for every method and for runs and tables alike."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress

from thermotwin.analysis.findings import Finding, warning
from thermotwin.analysis.plausibility import far_from_declared, impossible_values
from thermotwin.analysis.result import Result
from thermotwin.analysis.tables import Table
from thermotwin.errors import InputError
from thermotwin.physics.materials import material
from thermotwin.physics.parameters import parameters
from thermotwin.scenarios.load import Case


def value_findings(case: Case, result: Result, kelvins: Sequence[float] = ()) -> list[Finding]:
    """`kelvins` are a table's own temperatures. Without them, the scenario's count."""
    thresholds, declared = case.scenario.fit.thresholds, parameters(case.nominal)
    kelvins = kelvins or _temperatures(case)
    estimates = result.parameters
    # Spectra that the user has reduced are fitted without the substrate.
    unused = declared.keys() - parameters(result.section).keys() if result.section else set()
    return [
        *(Finding("form-switched", "info", note) for note in case.notes),
        *impossible_values(estimates, min(kelvins, default=None), thresholds),
        *far_from_declared(estimates, declared, result.headline, thresholds),
        *tabulated_out_of_range(case, [*estimates, *unused], kelvins),
    ]


def temperatures_in(table: Table) -> list[float]:
    """The lowest and highest temperature of the bath, or else of the sample, if a column says."""
    for name in ("bath_temperature", "temperature"):
        with suppress(InputError):  # the method has not needed it, so it need not be readable
            if table.has(name):
                kelvins = table.numbers(name, "K", absolute=True)
                # A column of rises, which starts near zero, says nothing of the temperature.
                if name == "bath_temperature" or not table.has("time"):
                    return [float(kelvins.min()), float(kelvins.max())]
    return []


def _temperatures(case: Case) -> Sequence[float]:
    procedure = getattr(case.scenario, "procedure", None)
    single = (getattr(part, "temperature", None) for part in (procedure, case.scenario))
    return getattr(procedure, "temperatures", ()) or [x for x in single if isinstance(x, float)]


def tabulated_out_of_range(
    case: Case,
    fitted: Collection[str] = (),
    kelvins: Sequence[float] = (),
    affected: str = "Every result",
) -> Iterator[Finding]:
    """Notice values of the material table that are used where their source does not give them.

    A fitted value was only a guess.
    """
    kelvins = kelvins or _temperatures(case)
    for written in (*case.data.get("below", ()), *case.data.get("above", ())):
        if not kelvins or not written.get("material"):
            continue
        name, table = written.get("name", written["material"]), material(written["material"])
        doubtful = {
            f"{name}.{key}": entry
            for key, entry in table.items()
            if key not in written
            and not any(other.startswith(f"{name}.{key}") for other in fitted)
            and not entry.coldest <= min(kelvins) <= max(kelvins) <= entry.hottest
        }
        if doubtful:
            first = next(iter(doubtful.values()))
            yield warning(
                "material-out-of-range",
                f"The table of materials gives {' and '.join(doubtful)} for {first.coldest:g} to "
                f"{first.hottest:g} K, and the sample had {min(kelvins):g} to {max(kelvins):g} K. "
                f"{affected} may be biased. Write your own value into the layer.",
            )
