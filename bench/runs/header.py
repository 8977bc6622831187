"""What a record says before its first step: settings, plan, levels and deviations."""

import hashlib
from dataclasses import replace

from dfsgen.bench.calibration.radar.stored import sweeps_for
from dfsgen.bench.engine.case import Task
from dfsgen.bench.engine.job import Job
from dfsgen.bench.levels.declared import client_notes, lenient_notes
from dfsgen.bench.levels.listening import receiver_caveats
from dfsgen.bench.levels.reach import expected_radio, radio_limits
from dfsgen.bench.levels.uncertainty import level_uncertainty
from dfsgen.bench.procedures.catalogue import procedure_named
from dfsgen.bench.procedures.power_control import PowerControl, declaration_breach
from dfsgen.bench.record.entries import Header, Level, Planned, Settings
from dfsgen.bench.record.store import now_utc
from dfsgen.bench.runs.amending.levels import level_basis
from dfsgen.bench.runs.plan import left_out, plan_tests
from dfsgen.bench.simulated.mishaps import MISHAPS
from dfsgen.bench.transmit.coverage import require_coverage
from dfsgen.bench.transmit.response import load_response
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.pulses import Trial
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.placement import place
from dfsgen.waveforms.standards.standard import copy_notes


def make_header(job: Job) -> Header:
    """Raises InputError for a job that could not be carried through."""
    declared = client_notes(job.standard, job.bench.settings.uut)
    declared += filter(None, [declaration_breach(job)])
    plan, tasks = plan_tests(job)
    if not job.simulated:
        _require_coverage(job, tasks)
    levels = [_level(job, bandwidth_mhz) for bandwidth_mhz in job.bandwidths_mhz]
    levelled = not job.simulated and job.gain_db is None
    frequencies_mhz = [level.frequency_mhz for level in levels]
    sweeps, unused = sweeps_for(job.bench, frequencies_mhz) if levelled else ([], [])
    settings = Settings(
        seed=job.seed,
        simulated=job.simulated,
        mishap=job.mishap,
        standard=job.standard.model_dump(mode="json", by_alias=True),
        bench=job.bench.settings.model_dump(mode="json"),
        tests=sorted(set(job.tests)),
        whole=job.whole,
        bandwidths_mhz=job.bandwidths_mhz,
        gain_db=job.gain_db,
        calibration_sha256=_calibration_sha256(job),
        path_losses_db=[round(level.path_loss_db, 3) for level in levels],
        focus=job.focus,
    )
    return Header(
        started_utc=now_utc(),
        settings=settings,
        levels=levels,
        plan=plan,
        left_out=left_out(job, plan),
        deviations=_deviations(job, plan, tasks) + declared + unused,
        transmit_power_control=_power_control(job, plan),
        basis=level_basis(job),
        radar_sweeps=sweeps,
    )


def _require_coverage(job: Job, tasks: list[Task]) -> None:
    """What the bench does not allow or cover is refused now, not after an hour."""
    radars: dict[tuple[Trial, float], None] = {}
    for task in tasks:
        if not (trial := task.trial):
            continue
        radars[trial, task.extra_db] = None
        placement = place(
            job.standard, job.bench.channel(task.mode.bandwidth_mhz if task.mode else None)
        )
        roams = task.mode and trial.center_mhz != placement.frequency_mhz
        if roams and not any(pulse.chirp_mhz for pulse in trial.pulses):
            # Where it goes depends on the device, which may detect out to the channel's edges.
            for edge_mhz in placement.detection_band:
                pulse = replace(trial.pulses[0], frequency_mhz=edge_mhz)
                radars[replace(trial, pulses=(pulse,), center_mhz=edge_mhz), task.extra_db] = None
    channels = [job.bench.channel(bandwidth_mhz) for bandwidth_mhz in job.bandwidths_mhz]
    watched_mhz = [mhz for channel in channels for mhz in (channel.center_mhz, channel.primary_mhz)]

    def require(chosen: list[tuple[Trial, float]]) -> None:
        levelled = [(trial, job.radio_dbm(trial.center_mhz, db)) for trial, db in chosen]
        require_coverage(job.bench, levelled, watched_mhz, job.gain_db)

    try:
        require(sorted(radars, key=lambda radar: -radar[1]))
    except InputError as error:
        if not (most_db := max((db for _, db in radars), default=0.0)) > 0:
            raise
        try:
            require([radar for radar in radars if radar[1] <= 0])
        except InputError:
            raise error from None
        raise InputError(
            f"{error} Only the radars that are sent up to {show(most_db)} dB over the test level "
            "need that; --test chooses tests without them."
        ) from None


def _level(job: Job, bandwidth_mhz: float) -> Level:
    frequency_mhz = job.placement(bandwidth_mhz).frequency_mhz
    budget, path = job.bench.budget(frequency_mhz), job.bench.radar_path
    uncertainty = None
    if not job.simulated and job.gain_db is None:
        response = load_response(job.bench)
        instrument_db = response.calibration.instrument_uncertainty_db if response else None
        uncertainty = level_uncertainty(path, instrument_db, job.bench.settings.attenuator)
    stepped = job.bench.stepped(budget.radio_dbm)
    return Level(
        bandwidth_mhz=bandwidth_mhz,
        frequency_mhz=frequency_mhz,
        threshold_dbm=budget.threshold_dbm,
        margin_db=budget.margin_db,
        antenna_gain_dbi=budget.antenna_gain_dbi,
        target_dbm=budget.target_dbm,
        losses_db=path.lines(frequency_mhz),
        path_loss_db=budget.path_loss_db,
        radio_dbm=stepped.radio_dbm,
        attenuator_db=stepped.setting_db,
        attenuator_adds_db=stepped.added_db,
        uncertainties_db=list(uncertainty.parts_db.items()) if uncertainty else [],
        uncertainty_db=uncertainty.total_db if uncertainty else None,
        allowed_uncertainty_db=uncertainty.allowed_db if uncertainty else None,
    )


def _calibration_sha256(job: Job) -> str | None:
    path = job.bench.file(job.bench.settings.radio.calibration)
    if job.simulated or not path.is_file():
        return None
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _deviations(job: Job, plan: list[Planned], tasks: list[Task]) -> list[str]:
    settings, standard, device = job.bench.settings, job.standard, job.bench.injected
    running = [procedure_named(test.name) for test in plan if not test.left_out]
    hoppers = {task.trial.radar_type for task in tasks if task.trial and task.trial.hopping}
    found = []
    if job.simulated:
        found.append("The bench and the device are simulated. This is no test of a real device.")
    if job.mishap:
        found.append(f"The simulated bench has a mishap: {MISHAPS[job.mishap].what}.")
    if job.gain_db is not None:
        found.append(
            f"The level is uncalibrated (gain {show(job.gain_db)} dB), so no result shows that "
            "the device meets the threshold, and every radar was sent at that one gain."
        )
    elif assumed := standard.threshold.assumption(device.eirp_mw, device.psd_dbm_per_mhz):
        found.append(assumed)
    found += lenient_notes(standard.threshold, device)
    if hoppers and settings.radio.hop == "baseband":
        found.append(
            f"Type {', '.join(sorted(hoppers))} hops in baseband: hops outside the radio's window "
            "keep their time slots, and are silent."
        )
    if not job.simulated and any(task.trial for task in tasks):
        found += expected_radio(settings.radio, job.bench)[0].sending_caveats
    if not settings.receives:
        found.append("There is no receive path, so the loading of the trials was not measured.")
    elif not job.simulated:
        found += receiver_caveats(job.bench)
        for bandwidth_mhz in job.bandwidths_mhz:
            found += radio_limits(job.bench, bandwidth_mhz)
    if not settings.swept and any(procedure.watches_long for procedure in running):
        found.append("Long watches observe the middle 5 MHz of one 20 MHz channel, not all of it.")
    if job.link.live and not job.settings.full_waits and any(p.scores_trials for p in running):
        found.append(
            "Once a detection was logged, the trial's watch was cut to the link's measured delay "
            "or 0.5 s. Every waveform was sent whole, and every miss had its whole window."
        )
    if job.link.by_operator and any(procedure.scores_trials for procedure in running):
        found.append("Detections were entered by the operator.")
    for bandwidth_mhz in job.bandwidths_mhz:
        found += place(standard, job.bench.channel(bandwidth_mhz)).notes
    if mode := settings.uut.operating_mode:
        check = f" {standard.name} validates that with one radar type." * job.shortened
        found.append(f"The device is in {mode} mode.{check}")
    return list(dict.fromkeys(found + copy_notes(standard)))


def _power_control(job: Job, plan: list[Planned]) -> str:
    uut = job.bench.settings.uut
    if uut.tpc is None:
        return "Not declared."
    if not uut.tpc:
        return "Declared absent."
    reach = f", down to {show(uut.lowest_eirp_mw)} mW EIRP" if uut.lowest_eirp_mw else ""
    measured = any(test.name == PowerControl.name and test.steps for test in plan)
    return f"Declared present{reach}{'' if measured else '; not measured'}."
