"""Send radar test signals through a radio, or to the simulated access point."""

import functools
import math
import sys
from collections.abc import Callable, Generator
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from typing import Any

import click

from dfsgen.bench.config.models import UNKNOWN, model_in_args
from dfsgen.bench.config.settings import RadioSettings
from dfsgen.bench.instruments.timebase import Timebase
from dfsgen.bench.levels.paths import RfPath
from dfsgen.bench.levels.reach import (
    expected_radio,
    require_sendable,
    require_witness,
    sent_pulses,
    unknown_limits,
)
from dfsgen.bench.links.answers import Answers
from dfsgen.bench.links.kinds import link_kind
from dfsgen.bench.links.link import LinkContext, Nobody
from dfsgen.bench.simulated.behaviour import behaviour_named
from dfsgen.bench.simulated.bench import Wiring, simulated_bench
from dfsgen.bench.transmit.sending import SentTrial, send_trial
from dfsgen.bench.transmit.setting import bench_setting
from dfsgen.cli.level_options import Target, level_options, read_target
from dfsgen.cli.options import NUMBER, json_option, uncalibrated_options, was_typed
from dfsgen.cli.output import print_json, print_table, progress, warn
from dfsgen.cli.trial_options import trial_options
from dfsgen.waveforms.core.errors import BenchError, InputError
from dfsgen.waveforms.core.pulses import Trial
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.generation.selection import Selection

Row = dict[str, Any]


@dataclass(slots=True)
class Job:
    """What is to be sent, and what is known so far of how it went."""

    selection: Selection
    target: Target
    settings: RadioSettings
    gain_db: float | None
    gap_is_fixed: bool
    rows: list[Row] = field(default_factory=list)
    radio: dict[str, Any] | None = None
    notes: list[str] = field(default_factory=list)

    def level_dbm(self, trial: Trial) -> float | None:
        return self.target.budget(trial.center_mhz).radio_dbm if self.gain_db is None else None


def _rate_of_the_radio(command: Callable[..., None]) -> Callable[..., None]:
    """Keep --rate from trial_options: whether it is enough depends on the radio and on --hop."""

    @functools.wraps(command)
    def run(rate_hz: float | None, **values: Any) -> None:
        command(rate_hz=None, asked_hz=rate_hz, **values)

    return run


@click.command(
    "transmit", help=__doc__, epilog="Example: dfsgen transmit --simulate compliant --trials 2"
)
@_rate_of_the_radio
@trial_options
@level_options
@click.option("--simulate", metavar="NAME", help="Send to a simulated device, such as compliant.")
@click.option(
    "--device",
    metavar="ARGS",
    help="The radio's device arguments, such as type=b200 or driver=hackrf. [default: the bench's]",
)
@uncalibrated_options
@click.option(
    "--hop",
    type=click.Choice(["baseband", "retune"]),
    help="Make a hopping radar by shifting the samples (baseband), or by retuning the radio "
    "for each hop. [default: baseband]",
)
@click.option(
    "--gap", "gap_s", type=NUMBER, default=1.0, show_default=True, help="Seconds between trials."
)
@click.option(
    "--arm",
    is_flag=True,
    help="Allow the radio to transmit. Do so only into a cable or a shielded room.",
)
@json_option
def command(
    selection: Selection,
    rate_hz: None,
    asked_hz: float | None,
    simulate: str | None,
    device: str | None,
    uncalibrated: bool,
    gain_db: float | None,
    hop: str | None,
    gap_s: float,
    arm: bool,
    as_json: bool,
    **typed: Any,
) -> None:
    target = read_target(selection.standard, **typed)
    bench = target.bench
    for wrong, complaint in (
        (
            (simulate is None) == (device is None) and (simulate or not bench),
            "Say where to send: one of --bench FILE, --device ARGS and --simulate compliant.",
        ),
        (
            uncalibrated != (gain_db is not None) or (uncalibrated and simulate),
            "--uncalibrated and --gain go together, and only with a real radio.",
        ),
        (
            not (simulate or uncalibrated or bench or target.path.parts),
            "The loss to the device is unknown. Add --bench, --path, or --uncalibrated --gain DB.",
        ),
        (simulate and hop == "retune", "The simulated radio hops in baseband. Leave out --hop."),
        (not 0 <= gap_s <= 86_400, "Give a --gap from 0 to 86400 seconds."),
    ):
        if wrong:
            raise InputError(complaint)
    if simulate and not (bench or target.path.parts):
        target = replace(target, path=RfPath((Wiring().radio_to_device_db,)))
    settings = bench.settings.radio if bench else RadioSettings.alone(device or "")
    given = {"args": device, "rate_hz": asked_hz, "hop": "baseband" if simulate else hop}
    settings = settings.model_copy(update={k: v for k, v in given.items() if v is not None})
    job = Job(selection, target, settings, gain_db, was_typed("gap_s"))
    table = selection.standard.procedures.statistical
    if table and table.spread and selection.numbers and not selection.replay:
        job.notes.append(
            "A run varies the frequency from trial to trial, and transmit does not. To send a "
            "trial as the run did, use dfsgen run --type T --trial N."
        )
    if not uncalibrated:
        budget = target.budget(selection.placement.frequency_mhz)
        job.notes += target.notes
        if bench:
            radio_dbm = target.stepped(budget).radio_dbm
            bench.require_allowed(selection.placement.frequency_mhz, radio_dbm)

    if bench and not simulate:  # --channel may have moved the devices
        bench.require_safe(selection.placement.channel.center_mhz, -math.inf)

    if not simulate:
        require_witness(job.settings, bench)
    if simulate:
        rows = _to_simulated(job, simulate)
    else:
        rows = _to_radio(job, gap_s) if arm else _unarmed(job)
    mode = "Simulated" if simulate else "Armed" if arm else "Not armed (add --arm to emit)"
    try:
        with closing(rows), progress("Sending", selection.total) as advance:
            for row in rows:
                job.rows.append(row)
                advance()
    finally:
        if job.rows:  # what has gone out is reported, however it ended
            _report(job, mode, as_json)
    sys.exit(3 if any(row["problems"] for row in job.rows) else 0)


def _unarmed(job: Job) -> Generator[Row, None, None]:
    settings, bench = job.settings, job.target.bench
    model, rate_hz = expected_radio(settings, bench, calibrated=job.gain_db is None)
    room_mhz = model.analogue_mhz / 2
    job.notes += unknown_limits(settings, bench)
    known = None if model is UNKNOWN else model
    require_sendable(job.selection, rate_hz, room_mhz, settings.hop, known)
    if bench and job.gain_db is None and not settings.power_reference:
        try:
            job.notes += bench_setting(bench, job.selection.placement.frequency_mhz).notes
        except InputError as error:
            job.notes.append(str(error))
    for trial in job.selection.trials():
        yield _row(trial, len(sent_pulses(trial, rate_hz, room_mhz, settings.hop)), "not sent")


def _to_simulated(job: Job, name: str) -> Generator[Row, None, None]:
    from dfsgen.blocks.drivers.simulated import open_simulated

    selection, placement = job.selection, job.selection.placement
    selection.require_rate(job.settings.rate_hz)
    budget = job.target.budget(placement.frequency_mhz)
    bench = simulated_bench(
        selection.standard, placement.channel, budget, behaviour_named(name), selection.seed or 0
    )
    with closing(open_simulated(bench, job.settings.rate_hz)) as radio:
        for trial in selection.trials():
            bench.wait_until(bench.device.power_on(bench.now_s()))
            known = len(bench.device.detections)
            sent = send_trial(radio, trial, budget.radio_dbm)
            yield _sent_row(sent, "detected" if len(bench.device.detections) > known else "missed")


def _to_radio(job: Job, gap_s: float) -> Generator[Row, None, None]:
    from dfsgen.blocks.drivers.registry import open_radio

    hop = job.settings.hop
    changed = job.settings.model_dump(include={"args", "rate_hz", "hop"})
    source = job.target.bench or job.settings.args
    with ExitStack() as stack:
        # With no bench, a radio that needs a witness listens for whatever reaches its own port.
        listens = not (job.target.bench or model_in_args(job.settings.args).reports_underflow)
        opened = open_radio(source, gain_db=job.gain_db, armed=True, receives=listens, **changed)
        radio = stack.enter_context(closing(opened))
        require_sendable(
            job.selection, radio.rate_hz, radio.facts.room_mhz, hop, radio.transmitter.model
        )
        radio.channels = [job.selection.placement.channel.band]
        ready_s, answers = 0.0, _open_link(job, radio.clock, gap_s, stack)
        for trial in job.selection.trials():
            try:
                radio.clock.wait_until(ready_s)
                if answers:
                    answers.get_ready()
                if radio.attenuator:
                    radio.attenuator.doubt()
                sent = send_trial(radio, trial, job.level_dbm(trial))
            except BenchError as error:
                if job.rows:
                    yield _row(trial, 0, "invalid") | {"problems": [str(error)]}
                raise
            job.radio = radio.describe()
            ready_s = sent.radar_end_s + gap_s - radio.lead_s
            row = _sent_row(sent, "sent")
            yield row  # it has gone out, and is reported even if the wait is interrupted
            if answers and job.target.bench and not sent.problems:
                until_s = sent.radar_end_s + job.target.bench.settings.run.answer_s
                span_s = sent.pulse_times_s[0][0], sent.radar_end_s
                row["detected"] = answers.reported(span_s, until_s, trial.center_mhz)
                row["link_problem"] = answers.doubt


def _open_link(job: Job, clock: Timebase, gap_s: float, stack: ExitStack) -> Answers | None:
    """Only a link that needs neither an operator nor a watch of the channel."""
    bench = job.target.bench
    if not (bench and bench.settings.link):
        return None
    kind, answer_s = link_kind(bench.settings.link), bench.settings.run.answer_s
    if kind.by_operator or kind.by_silence:
        return None
    if job.gap_is_fixed and gap_s < answer_s and job.selection.total > 1:
        job.notes.append(f"The link is not read: --gap is under run.answer_s, {show(answer_s)} s.")
        return None
    context = LinkContext(bench.settings.link, clock, bench.folder, Nobody(), lambda: None, 0.0)
    link = stack.enter_context(closing(kind.open(context)))
    return Answers(link, clock, job.selection.placement.channel)


def _sent_row(sent: SentTrial, outcome: str) -> Row:
    row = _row(sent.trial, len(sent.pulses), "invalid" if sent.problems else outcome)
    witness = sent.witness
    heard = witness and {key: getattr(witness, key) for key in ("heard", "planned", "proven")}
    return row | {"problems": sent.problems, "witness": heard}


def _row(trial: Trial, pulses: int, outcome: str) -> Row:
    return {
        "type": trial.radar_type,
        "trial": trial.number,
        "frequency_mhz": None if trial.hopping else trial.center_mhz,
        "pulses": pulses,
        "outcome": outcome,
        "detected": {"detected": True, "missed": False}.get(outcome),
        "link_problem": None,
        "problems": (),
        "witness": None,
    }


def _report(job: Job, mode: str, as_json: bool) -> None:
    selection, placement = job.selection, job.selection.placement
    budget = job.target.budget(placement.frequency_mhz) if job.gain_db is None else None
    stepped = job.target.stepped(budget) if budget and mode != "Simulated" else None
    notes = job.notes + (job.radio["notes"] if job.radio else [])
    warn(*notes)
    if as_json:
        return print_json(
            {
                "standard": selection.standard.name,
                "seed": selection.seed,
                "simulated": mode == "Simulated",
                "armed": mode == "Armed",
                "uncalibrated": budget is None,
                "any_frequency": placement.outside_bands,
                "marks": selection.marks,
                "target_dbm": budget and budget.target_dbm,
                "radio_dbm": budget and (stepped or budget).radio_dbm,
                "attenuator_db": stepped and stepped.setting_db,
                "radio": job.radio,
                "notes": notes,
                "trials": job.rows,
            }
        )
    if budget:
        source = f" (by {job.radio['level_source']})" if job.radio else ""
        level = f"{budget.target_dbm:.1f} dBm at the device{source}"
        if stepped and stepped.setting_db is not None:
            level += f", with the step attenuator at {show(stepped.setting_db)} dB"
    else:
        level = f"uncalibrated, gain {(job.radio or {}).get('gain_db', job.gain_db):g} dB"
    click.echo(f"{mode}: {selection.standard.name}, {selection.origin}, {level}.")
    click.echo("".join(f"{mark}\n" for mark in selection.marks))
    print_table(
        ("Type", "Trial", "MHz", "Pulses", "Outcome", ""),
        [
            (r["type"], r["trial"], _frequency(r), r["pulses"], _outcome(r), _remark(r))
            for r in job.rows
        ],
    )


def _frequency(row: Row) -> str:
    return show(row["frequency_mhz"]) if row["frequency_mhz"] else "hops"


def _outcome(row: Row) -> str:
    if row["link_problem"]:
        return f"sent; no answer: {row['link_problem']}"
    if row["outcome"] == "sent" and row["detected"] is not None:
        return "sent, and detected" if row["detected"] else "sent, and not reported"
    return row["outcome"]


def _remark(row: Row) -> str:
    if row["problems"] or not (witness := row["witness"]):
        return "; ".join(row["problems"])
    doubt = "" if witness["proven"] else ", perhaps as leakage"
    return f"heard {witness['heard']} of {witness['planned']}{doubt}"
