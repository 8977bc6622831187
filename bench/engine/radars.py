"""A trial as it is entered in the record."""

import math

from dfsgen.bench.engine.job import Job
from dfsgen.bench.record.entries import Radar
from dfsgen.bench.transmit.sending import SentTrial
from dfsgen.waveforms.core.pulses import Trial


def planned_radar(job: Job, trial: Trial, extra_db: float = 0.0) -> Radar:
    """Before it is sent, `extra_db` above the test level."""
    bench, frequency_mhz = job.bench, trial.center_mhz
    budget, loop = bench.budget(frequency_mhz), bench.paths.get("radio_to_receiver")
    level_dbm = job.radio_dbm(frequency_mhz, extra_db)
    stepped = bench.stepped(math.inf if level_dbm is None else level_dbm)
    beyond_db = budget.path_loss_db + stepped.added_db - stepped.loop_added_db
    return Radar(
        type=trial.radar_type,
        number=trial.number,
        frequency_mhz=frequency_mhz,
        hopping=trial.hopping,
        rows=[
            (p.start_us, p.width_us, p.frequency_mhz, p.chirp_mhz, p.burst) for p in trial.pulses
        ],
        level_dbm=budget.target_dbm + extra_db if job.gain_db is None else None,
        receiver_to_device_db=loop.loss_db(frequency_mhz) - beyond_db if loop else None,
        attenuator_db=stepped.setting_db,
    )


def as_sent(radar: Radar, sent: SentTrial) -> Radar:
    """With its times and its witness."""
    witness = sent.witness
    facts = {
        "sent_bursts": sorted({pulse.burst for pulse in sent.pulses}),
        "witnessed": (witness.heard, witness.planned) if witness and witness.counted else None,
        "heard_whole": bool(witness and not witness.counted),
        "start_s": sent.start_s,
        "end_s": sent.radar_end_s,
        "late_s": sent.late_s,
    }
    return radar.model_copy(update=facts)
