"""Show how a device's log or frames are read, from a file or live."""

import math
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

import click

from dfsgen.bench.config.link import LinkSettings, parse_addresses
from dfsgen.bench.levels.bench import Bench, load_bench
from dfsgen.bench.links.frames.saved import SavedCapture
from dfsgen.bench.links.kinds import link_kind
from dfsgen.bench.links.lines import LineReader
from dfsgen.bench.links.link import LinkContext, LinkEvent, Nobody
from dfsgen.cli.options import MHZ, NUMBER, json_option, parsed
from dfsgen.cli.output import print_json, warn
from dfsgen.waveforms.core.channel import PRIMARY_WIDTH_MHZ, Channel, parse_channel
from dfsgen.waveforms.core.errors import BenchError, InputError
from dfsgen.waveforms.core.limits import DEVICE_LOG
from dfsgen.waveforms.core.text import read_text
from dfsgen.waveforms.core.units import show

Reading = tuple[int | None, LinkEvent]  # with the number of its line or frame
_FILE = click.Path(dir_okay=False, path_type=Path)
_POLL_S = 0.2
_LINE_APART_S = 2.0  # a saved log has no times of arrival, so only near lines tell of one event


@click.command(
    "link",
    help=f"{__doc__}\n\nWith --bench alone, its link is opened and followed until Ctrl-C. With a "
    "file as well, the file is read with the bench's patterns and address. No radio is used.",
    epilog="Example: dfsgen link --capture move.pcap",
)
@click.option("--log", type=_FILE, help="Read this saved log of the device.")
@click.option(
    "--capture",
    type=_FILE,
    help="Read the Wi-Fi frames in this pcap or pcapng file, which may be gzipped.",
)
@click.option("--bench", "bench_file", type=_FILE, help="The bench file.")
@click.option(
    "--address",
    "addresses",
    type=parsed("mac", parse_addresses),
    help="The MAC addresses (BSSIDs) of the device in a capture. By default, every "
    "transmitter is read.",
)
@click.option(
    "--channel",
    "channel_name",
    help="The number of the channel under test. Only what concerns it counts, as in a run. "
    "[default: the bench's; else any]",
)
@click.option(
    "--bandwidth",
    "bandwidth_mhz",
    type=MHZ,
    help="The width of that channel, in MHz. [default: that of the bench's first mode; else 20]",
)
@click.option("--seconds", type=NUMBER, help="Follow a live link only for this long.")
@json_option
def command(
    log: Path | None,
    capture: Path | None,
    bench_file: Path | None,
    addresses: tuple[str, ...] | None,
    channel_name: str | None,
    bandwidth_mhz: float | None,
    seconds: float | None,
    as_json: bool,
) -> None:
    if (log and capture) or not (log or capture or bench_file):
        raise click.UsageError("Give --log FILE, --capture FILE, or --bench FILE alone.")
    if addresses and not capture:
        raise click.UsageError("--address goes with --capture.")
    if seconds is not None and (log or capture or seconds <= 0):
        raise click.UsageError("--seconds is a time above 0, and goes with --bench alone.")
    bench = load_bench(bench_file) if bench_file else None
    settings = (bench and bench.settings.link) or LinkSettings()
    channel = bench.channel(bandwidth_mhz) if bench else None
    if channel_name:
        width_mhz = bandwidth_mhz or (channel.band.width_mhz if channel else PRIMARY_WIDTH_MHZ)
        channel = parse_channel(channel_name, width_mhz)
    elif bandwidth_mhz and not bench:
        raise click.UsageError("--bandwidth goes with --channel or --bench.")
    print_readings = partial(_print, channel, as_json, bool(channel_name))
    problems: list[str] = []
    if capture:
        saved = SavedCapture(capture, addresses or settings.addresses)
        print_readings(saved.readings(), saved.notes)
    elif log:
        print_readings(_log_readings(log, settings), [], timed=False)
    elif bench and channel:
        print_readings(_live_readings(bench, settings, channel, seconds or math.inf, problems), [])
    if problems:
        raise BenchError(f"A run could not rely on this link now: {problems[-1].rstrip('.')}.")


class _HostClock:
    def __init__(self) -> None:
        self._opened_s = time.monotonic()

    def now_s(self) -> float:
        return time.monotonic() - self._opened_s

    def wait_until(self, time_s: float) -> None:
        time.sleep(max(0.0, time_s - self.now_s()))


def _log_readings(path: Path, settings: LinkSettings) -> Iterator[Reading]:
    reader = LineReader(settings)
    for number, line in enumerate(read_text(path, DEVICE_LOG).split("\n"), 1):
        if line.strip():
            yield number, reader.read(line, number * _LINE_APART_S)


def _live_readings(
    bench: Bench, settings: LinkSettings, channel: Channel, seconds: float, problems: list[str]
) -> Iterator[Reading]:
    """Leaves in `problems` what is wrong with the link at the end."""
    kind, clock = link_kind(settings), _HostClock()
    if kind.by_operator or kind.by_silence:
        raise InputError(f"A link of kind '{settings.kind}' reads nothing from the device.")
    context = LinkContext(settings, clock, bench.folder, Nobody(), lambda: None, 0.0)
    with closing(kind.open(context)) as link, suppress(KeyboardInterrupt):
        until_s = None
        while until_s is None or clock.now_s() < until_s:
            problem = link.problem(channel)
            if problem and problem not in problems:
                warn(f"The link is not ready: {problem.rstrip('.')}.")
            problems[:] = [problem] if problem else []
            until_s = until_s or clock.now_s() + seconds
            asks_again_s = min(until_s, clock.now_s() + 5 * _POLL_S)
            while clock.now_s() < asks_again_s:
                clock.wait_until(min(asks_again_s, clock.now_s() + _POLL_S))
                yield from ((None, event) for event in link.events())


def _is_about_another(event: LinkEvent, channel: Channel) -> bool:
    """A move names the channel that the device goes to, so only another band rules it out."""
    if event.kind == "moved":
        other_band = event.frequency_mhz is not None and not event.names_5_ghz
        return other_band or event.from_another_radio(channel)
    return event.kind != "other" and not event.concerns(channel)


def _print(
    channel: Channel | None,
    as_json: bool,
    only_its_events: bool,
    readings: Iterable[Reading],
    notes: list[str],
    timed: bool = True,
) -> None:
    rows, radars, suspects = [], 0, 0
    for number, event in readings:
        foreign = channel is not None and _is_about_another(event, channel)
        radars += event.kind == "radar" and not foreign
        suspects += event.suspect
        kind = "unknown" if event.suspect else event.kind
        if as_json:
            row = {"number": number, "time_s": round(event.time_s, 6) if timed else None}
            where = {"frequency_mhz": event.frequency_mhz, "band_mhz": event.band}
            if not (only_its_events and (foreign or kind == "other")):
                rows.append(row | {"kind": kind, "text": event.text} | where)
        else:
            when = f"{event.time_s:8.3f} s  " * timed
            at = event.band or (f"{show(event.frequency_mhz)} MHz" if event.frequency_mhz else "")
            aside = f" (not on {channel.band})" if channel and foreign else ""
            click.echo(f"{number or '':>5}  {when}{kind:<10}  {at!s:<13}  {event.text}{aside}")
    if suspects:
        notes.append("No pattern knows the lines marked 'unknown': see link.radar_pattern.")
    warn(*notes)
    if as_json:
        print_json({"events": rows, "detections": radars, "notes": notes})
    else:
        click.echo(f"Reports of radar: {radars}.")
