"""The runs of one device, sorted into a part for each edition."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from dfsgen.bench.levels.bench import Bench
from dfsgen.bench.record.entries import Focus, Omission, Result
from dfsgen.bench.record.figures import Verdict
from dfsgen.bench.record.store import Record
from dfsgen.bench.record.summary import Owed, Summary, headline, summarise, worst
from dfsgen.bench.record.wording import omission_text
from dfsgen.bench.report.details import Details, details_in_bench, details_on_record
from dfsgen.bench.report.wording import title_of
from dfsgen.waveforms.core.channel import Band, parse_channel
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.standards.standard import Standard

_NOT_RUN = ("not-covered", "not-applicable")


@dataclass(frozen=True, slots=True)
class Run:
    record: Record
    summary: Summary
    results: list[Result]  # without the tests that it skipped and another run accounts for
    number: int | None  # within its part; None if it is the only one

    def named(self, text: str) -> str:
        return f"Run {self.number}: {text}" if self.number else text


@dataclass(frozen=True, slots=True)
class Part:
    """What can be filed under one edition."""

    runs: list[Run]
    owed: list[str]
    details: Details

    @property
    def records(self) -> list[Record]:
        return [run.record for run in self.runs]

    @property
    def standard(self) -> Standard:
        return self.runs[0].record.standard

    @property
    def verdict(self) -> Verdict | None:
        return worst(result.verdict for run in self.runs for result in run.results)

    @property
    def headline(self) -> str:
        return headline(self.verdict, bool(self.owed))


@dataclass(frozen=True, slots=True)
class Report:
    parts: list[Part]
    owed: list[Owed]  # also under editions that have no run yet
    details: Details

    @property
    def records(self) -> list[Record]:
        return [record for part in self.parts for record in part.records]

    @property
    def verdict(self) -> Verdict | None:
        return worst(part.verdict for part in self.parts)

    @property
    def headline(self) -> str:
        return headline(self.verdict, bool(self.owed))


def gather(records: Sequence[Record], owed: Sequence[Owed], bench: Bench | None = None) -> Report:
    """`bench` gives the report's details, in place of those on record."""
    _require_one_device(records)

    def details(of: Sequence[Record]) -> Details:
        return details_in_bench(bench) if bench else details_on_record(of)

    parts = [
        Part(_runs(own), [each.what for each in owed if each.edition == edition], details(own))
        for edition, own in _by_edition(records).items()
    ]
    return Report(parts, list(owed), details(records))


def still_owed(records: Sequence[Record]) -> list[Owed]:
    """What some run leaves out, and no other run of its edition holds."""
    owed = (
        Owed(edition, omission_text(omission, _in_words(omission.name)))
        for edition, own in _by_edition(records).items()
        for record in own
        for omission in summarise(record).omissions
        if not _held(omission, record, own)
    )
    return list(dict.fromkeys(owed))


def _in_words(name: str) -> str:
    """An omission names a test, or is in words already."""
    return name if " " in name else title_of(name).lower()


def _by_edition(records: Iterable[Record]) -> dict[str, list[Record]]:
    editions: dict[str, list[Record]] = {}
    for record in records:
        editions.setdefault(record.standard.name, []).append(record)
    return editions


def _runs(records: Sequence[Record]) -> list[Run]:
    runs: list[Run] = []
    for number, record in enumerate(records, 1):
        summary = summarise(record)
        said = {(r.name, r.verdict, r.reason) for run in runs for r in run.results}
        results = [
            result
            for result in summary.results
            if result.verdict not in _NOT_RUN
            or not (
                (result.name, result.verdict, result.reason) in said
                or _held(Omission(name=result.name), record, records)
            )
        ]
        runs.append(Run(record, summary, results, number if len(records) > 1 else None))
    return runs


def _held(omission: Omission, lacking: Record, records: Iterable[Record]) -> bool:
    """The other run declares the same role and modes, so what it lacks in turn is still owed."""
    for other in records:
        summary = summarise(other)
        alike = other.bench.uut.role == lacking.bench.uut.role and _modes(lacking) <= _modes(other)
        if not alike or other.header.settings.focus != Focus() or omission in summary.omissions:
            continue
        if omission.band_mhz:
            if any(map(Band(*omission.band_mhz).overlap, _channels(other))):
                return True
        elif _place(other, omission.name) == _place(lacking, omission.name) and any(
            _is(omission, result, lacking) for result in summary.results
        ):
            return True
    return False


def _is(omission: Omission, result: Result, lacking: Record) -> bool:
    if result.name != omission.name or result.verdict in _NOT_RUN:
        return False
    if omission.radar_at:
        return (result.inject_at == "uut") == (omission.radar_at == "UUT")
    missing = omission.bandwidth_mhz, lacking.bench.paths.inject_at
    return omission.bandwidth_mhz is None or (result.bandwidth_mhz, result.inject_at) == missing


def _place(record: Record, test: str) -> tuple[list[Band], bool]:
    """Channels in the same place stand for each other. The weather band has checks of its own."""
    standard, channels = record.standard, _channels(record)
    bands = standard.coverage.bands_mhz if standard.coverage else ()
    weather = "cac" in test.split("-") and any(map(standard.weather_on, channels))
    return [band for band in bands if any(map(band.overlap, channels))], weather


def _channels(record: Record) -> list[Band]:
    channel = record.bench.uut.channel
    return [parse_channel(channel, mhz).band for mhz in record.header.settings.bandwidths_mhz]


def _modes(record: Record) -> set[float]:
    return {mode.bandwidth_mhz for mode in record.bench.uut.modes}


def _require_one_device(records: Sequence[Record]) -> None:
    if not records:
        raise InputError("There is no run to report on yet.")
    first = records[0]
    for index, record in enumerate(records):
        if _device(record) != _device(first):
            raise InputError(
                f"{first.folder} tested {_device(first)}, and {record.folder} tested "
                f"{_device(record)}. A report is of one device: make one for each."
            )
        if twin := next(
            (other for other in records[:index] if other.header == record.header), None
        ):
            raise InputError(f"{twin.folder} and {record.folder} are the same run. Give it once.")


def _device(record: Record) -> str:
    uut, simulated = record.bench.uut, record.header.settings.simulated
    if simulated is not None:
        return f"the simulated device '{simulated}'"
    if uut.serial:  # then the name is only a label
        return f"model {uut.model!r}, serial {uut.serial!r}"
    return f"{uut.name!r}, model {uut.model!r}"
