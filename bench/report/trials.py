"""Tables of trials: a row for each, and an annex for those with many bursts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from dfsgen.bench.record.entries import Radar, Step
from dfsgen.bench.record.figures import DetectionFigures
from dfsgen.bench.record.store import Record
from dfsgen.bench.report.document import Block, Cell, Heading, Paragraph, Value, table
from dfsgen.bench.report.wording import in_mode, title_of
from dfsgen.waveforms.core.channel import Band, parse_channel
from dfsgen.waveforms.core.pulses import Trial, by_burst
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.formats.sheets import DETECTED, Row, headings_of, trial_rows
from dfsgen.waveforms.standards.signals import Hopper, LongPulse, Signal, Train

Sent = tuple[Step, Radar]


def by_type(record: Record, steps: Sequence[Step]) -> dict[str, list[Sent]]:
    """The steps that had a radar, in the edition's order of types."""
    groups: dict[str, list[Sent]] = {name: [] for name in record.standard.signals}
    for step in steps:
        if step.radar:
            groups[step.radar.type].append((step, step.radar))
    return {name: group for name, group in groups.items() if group}


def waveform_rows(record: Record, step: Step, radar: Radar) -> list[Row]:
    """As `generate --format xlsx` lays a trial out, with its outcome."""
    standard, pulses = record.standard, tuple(radar.pulses)
    end_us = pulses[-1].end_us
    trial = Trial(
        standard.name, radar.type, radar.number, pulses, radar.frequency_mhz, end_us, end_us
    )
    rows = trial_rows(standard.signal(radar.type), [trial], _hop_band(record, step))
    detected = {"detected": 1, "missed": 0}.get(step.outcome)
    test = _test_of(standard.signal(radar.type), radar)
    return [{"Trial": row["Trial"]} | test | row | {DETECTED: detected} for row in rows]


def _test_of(signal: Signal, radar: Radar) -> Row:
    """Test A takes its PRI from the edition's list, and Test B any other."""
    if not (isinstance(signal, Train) and signal.listed_pri_us and len(radar.rows) > 1):
        return {}
    first, second, *_ = radar.pulses
    listed = round(second.start_us - first.start_us, 2) in signal.listed_pri_us.listed
    return {"Test": "A" if listed else "B"}


def trial_tables(record: Record, steps: Sequence[Step]) -> Iterator[Block]:
    for name, group in by_type(record, steps).items():
        rows = [_summary_row(record, step, radar) for step, radar in group]
        headings = [h for h in headings_of(rows) if any(row.get(h) is not None for row in rows)]
        yield Heading(f"Type {name}: {record.standard.signal(name).title}", 3)
        yield _table(headings, rows)


def annexes(record: Record) -> Iterator[Block]:
    valid = [step for step in record.steps if step.outcome != "invalid"]
    for name, group in by_type(record, valid).items():
        signal = record.standard.signal(name)
        if not isinstance(signal, Hopper | LongPulse):
            continue
        what = "hops" if isinstance(signal, Hopper) else "bursts"
        yield Heading(f"Annex: the {what} of Type {name}", new_page=True)
        if isinstance(signal, Hopper):
            yield Paragraph("In MHz, in the order of the hops. Those in brackets were sent.")
        for test, bandwidth_mhz in dict.fromkeys((s.test, s.bandwidth_mhz) for s, _ in group):
            part = [(s, r) for s, r in group if (s.test, s.bandwidth_mhz) == (test, bandwidth_mhz)]
            part = list({radar.number: (step, radar) for step, radar in part}.values())
            yield Heading(in_mode(record, title_of(test), bandwidth_mhz), 3)
            if isinstance(signal, Hopper):
                yield table(("Trial", "Hops"), [(r.number, _hops(r)) for _, r in part], (1, 14))
            else:
                rows = [row for sent in part for row in waveform_rows(record, *sent)]
                yield _table([h for h in headings_of(rows) if h != DETECTED], rows)


def _summary_row(record: Record, step: Step, radar: Radar) -> Row:
    first, *more = waveform_rows(record, step, radar)
    row, bursts = first, by_burst(radar.pulses)
    if more or isinstance(record.standard.signal(radar.type), Hopper | LongPulse):
        row = {"Trial": radar.number, DETECTED: first[DETECTED]}
        if radar.hopping:
            band = _hop_band(record, step)
            row["Hops"], row["Hops Sent"] = len(bursts), len(radar.sent_bursts)
            row["Hops in Band"] = sum(band.holds(burst[0].frequency_mhz) for burst in bursts)
        else:
            row["Frequency (MHz)"], row["Bursts"] = radar.frequency_mhz, len(bursts)
            row["Pulses"] = len(radar.rows)
            chirps_mhz = sorted({abs(pulse.chirp_mhz) for pulse in radar.pulses})
            if any(chirps_mhz):
                ends = dict.fromkeys(map(show, (chirps_mhz[0], chirps_mhz[-1])))
                row["Chirp Width (MHz)"] = "-".join(ends)
    heard = "{} of {}".format(*radar.witnessed) if radar.witnessed else None
    heard = "not counted" if radar.heard_whole else heard
    loading = None if step.loading_percent is None else round(step.loading_percent, 1)
    level: Row = {"Level (dBm)": radar.level_dbm, "Attenuator (dB)": radar.attenuator_db}
    return row | level | {"Loading (%)": loading, "Pulses Heard": heard}


def _table(headings: Sequence[str], rows: Sequence[Row]) -> Block:
    def shown(heading: str, row: Row) -> Value:
        missed = heading == DETECTED and row.get(heading) == 0
        return Cell("0", "fail") if missed else row.get(heading)

    cells = [[shown(heading, row) for heading in headings] for row in rows]
    widths = [0.7 if heading in ("Trial", "Test", "Burst") else 1 for heading in headings]
    return replace(table(headings, cells, widths), numeric=True)


def _hops(radar: Radar) -> str:
    hops = (burst[0] for burst in by_burst(radar.pulses))
    return " ".join(
        ("[{}]" if hop.burst in radar.sent_bursts else "{}").format(show(hop.frequency_mhz))
        for hop in hops
    )


def _hop_band(record: Record, step: Step) -> Band:
    """The detection band that the statistical check used, else the declared 99 % band."""
    for result in reversed(record.results):
        found = result.figures
        same = (result.name, result.bandwidth_mhz) == (step.test, step.bandwidth_mhz)
        if same and isinstance(found, DetectionFigures) and found.hop_band_mhz:
            return Band(*found.hop_band_mhz)
    uut = record.bench.uut
    mode = next(mode for mode in uut.modes if mode.bandwidth_mhz == step.bandwidth_mhz)
    return Band.around(parse_channel(uut.channel, mode.bandwidth_mhz).center_mhz, mode.occupied_mhz)
