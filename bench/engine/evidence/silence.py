"""What has to hold before a silence counts: the device lived, and could have been heard."""

from dfsgen.bench.engine import bins
from dfsgen.bench.engine.case import Inconclusive, Invalid, Overdue
from dfsgen.bench.engine.evidence.identity import LIKE_DB, beacon_level_db
from dfsgen.bench.engine.session import Session
from dfsgen.bench.engine.watching import WATCH_PER_MOVE_TIME
from dfsgen.bench.links.link import LinkEvent
from dfsgen.bench.record.entries import Baseline, Plot, Proof, Step
from dfsgen.bench.traces.analysis.levels import propose_levels
from dfsgen.bench.traces.store.frames import SUFFIX
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.waveforms.core.channel import Band, Channel, parse_channel
from dfsgen.waveforms.core.units import show


def require_alive(session: Session, step: Step) -> Proof:
    """A restart proves the path, and never that the device survived the radar."""
    job, device, link = session.job, session.device, session.rig.link
    assert step.radar and step.radar.start_s is not None and step.radar.end_s is not None
    start_s, end_s = step.radar.start_s, step.radar.end_s

    struck = session.channel
    if not struck.band.holds(at_mhz := step.radar.frequency_mhz):
        struck = parse_channel(at_mhz)

    def unshown(why: str) -> Proof:
        return Proof(rule="device-alive", shown=False, how=why)

    def signs() -> list[LinkEvent]:
        return [e for e in device.heard if e.time_s >= start_s and _is_sign(e, struck)]

    if job.link.by_silence:
        return unshown("With no link, a device that crashed looks like one that left.")
    if job.link.on_channel_only and step.start:
        return unshown("A device sends no frame in its check, so one that crashed would not show.")
    if not job.link.live:
        link.conclude(end_s)
    problem = link.problem()
    device.wait_for(signs, end_s + device.patience_s if job.link.live else end_s)
    if signs():
        if job.role == "client" or job.relayed:
            return unshown("The link speaks for the master; a client that crashed would not show.")
        return Proof(rule="device-alive", shown=True, how="It reported the radar, or moved.")
    lost = any(event.kind == "lost" and event.time_s >= start_s for event in device.heard)
    if not job.link.live and not problem and (lost or not session.link_was_read):
        return unshown("The link could not tell whether it reported the radar.")
    why = f"the link is lost ({problem})" if problem else "it reported no radar"
    raise Invalid(
        f"the device fell silent, but {why}, so it may have crashed. See that it still runs, "
        f"and that the link shows its detections{unread_lines(device.heard, start_s)}"
    )


def unread_lines(heard: list[LinkEvent], since_s: float) -> str:
    """The end of a sentence, if the log spoke of radar in words that no pattern knows."""
    line = next((e.text for e in heard if e.suspect and e.time_s >= since_s), None)
    return f". No pattern knows its line '{line[:200]}': see link.radar_pattern" if line else ""


def require_agreement(session: Session, step: Step) -> Proof:
    """Between its report of the radar and the end of the silence, it must not say that it is up."""
    if not session.job.link.live:
        why = "This link does not say when the device is on the air."
        return Proof(rule="witnesses-agree", shown=False, how=why)
    assert step.radar and step.radar.start_s is not None
    device = session.device
    until_s = step.silence.span_s[1] if step.silence else session.clock.now_s()
    if step.shutdown and step.radar.end_s is not None:
        until_s = step.radar.end_s + WATCH_PER_MOVE_TIME * session.limits.move_time_s
    session.clock.wait_until(until_s + device.delay_s)
    reports = device.reports_since(step.radar.start_s)
    since_s = reports[0].time_s if reports else step.radar.start_s + device.delay_s
    part = step.silent_mhz or session.channel.band
    punctures = any(each.on_radar == "punctures" for each in session.job.bench.devices.values())
    for event in device.heard:
        if (
            _says_it_is_on(event, part, session.channel, punctures)
            and since_s < event.time_s <= until_s + device.delay_s
        ):
            raise Inconclusive(
                f"the trace shows silence, but {show(event.time_s - step.radar.start_s, 1)} s "
                f"after the radar the device said that it was on the channel "
                f"('{event.text[:200]}'). Check the cables from it to the receiver"
            )
    return Proof(rule="witnesses-agree", shown=True, how="Its log does not contradict the trace.")


def require_seen_again(session: Session, step: Step, baseline: Baseline) -> Proof:
    """Restart it, and see like frames at a like level."""
    job, device, client = session.job, session.device, session.job.role != "master"
    device.mode = None
    try:
        device.bring_up(session.mode(traffic=False))
        idle = _look_again(session, step)
        require_like("The master's beacons", beacon_level_db(idle), baseline.beacon_db)
        if client and job.bench.settings.companion and baseline.uut_db is not None:
            device.bring_up(session.mode())
            loaded = session.look()
            levels = bins.mean_levels(propose_levels(loaded), loaded)
            seen_db = None if levels.companion_db is None else levels.traffic_db
            require_like("The client's frames", seen_db, baseline.uut_db)
    except Overdue as error:
        raise Inconclusive(
            f"the device was not seen again after the silence, so a cable may have come off. "
            f"{error}"
        ) from None
    how = f"The device was seen before the silence and after it, within {LIKE_DB:g} dB."
    return Proof(rule="path-whole", shown=True, how=how)


def _look_again(session: Session, step: Step) -> Trace:
    """After a watch that is plotted, the device's return is plotted too."""
    if not (step.plots and step.trace):
        return session.look()
    name = step.trace.replace(SUFFIX, f"-return{SUFFIX}")
    trace = session.look(path=session.record.folder / name)
    title = "Back on the channel after the watch, once restarted by the bench"
    span_s = trace.start_us / 1e6, trace.end_us / 1e6
    step.plots = [*step.plots, Plot(title=title, span_s=span_s, trace=name)]
    return trace


def require_like(what: str, now_db: float | None, before_db: float) -> None:
    if now_db is None or abs(now_db - before_db) > LIKE_DB:
        change = (
            "are no longer seen"
            if now_db is None
            else f"have changed by {now_db - before_db:+.1f} dB"
        )
        raise Invalid(f"{what} {change}, so the path is not what it was. Check its cables and pads")


def _says_it_is_on(event: LinkEvent, part: Band, channel: Channel, punctures: bool) -> bool:
    """A punctured channel is logged with its whole width."""
    if (
        event.kind not in ("up", "moved")
        or not event.frequency_mhz
        or event.from_another_radio(channel)
    ):
        return False
    if event.band and not punctures:
        return event.band.overlap(part) is not None
    return part.holds(event.frequency_mhz)


def _is_sign(event: LinkEvent, channel: Channel) -> bool:
    kind = event.was or event.kind
    if kind == "radar":
        return event.concerns(channel)
    elsewhere = event.names_5_ghz and not channel.band.holds(event.frequency_mhz or 0)
    return kind in ("moved", "cac-start") and elsewhere and not event.from_another_radio(channel)
