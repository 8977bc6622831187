"""What it costs to keep a HackRF fed: a 12 s trial at 20 MS/s, on the wall clock."""

import time
from contextlib import closing
from dataclasses import replace

from fakes import wall_clock_hackrf

from dfsgen.bench.transmit.sending import send_trial
from dfsgen.blocks.drivers.registry import open_radio
from dfsgen.waveforms.generation.trials import draw_trials
from dfsgen.waveforms.standards.standard import load_standard

MOST_CORES = 0.25
_ATTEMPTS = 3


def streaming() -> dict[str, float]:
    """A Type 5 trial, with its chirps narrowed to fit. The fake's own thread is counted too."""
    (trial,) = draw_trials(load_standard(), "5", seed=1, count=1)
    pulses = [replace(pulse, chirp_mhz=min(pulse.chirp_mhz, 12)) for pulse in trial.pulses]
    first, last = replace(pulses[0], start_us=100), replace(pulses[-1], start_us=12e6 - 200)
    trial = replace(trial, pulses=(first, *pulses[1:-1], last))
    with (
        wall_clock_hackrf() as fake,
        closing(open_radio(fake.args, gain_db=20, armed=True)) as radio,
    ):
        for void in range(_ATTEMPTS):
            wall_s, cpu_s = time.perf_counter(), time.process_time()
            if not (problems := send_trial(radio, trial, None).problems):
                wall_s, cpu_s = time.perf_counter() - wall_s, time.process_time() - cpu_s
                assert len(fake.bursts(last=True)[0].segments) == len(trial.pulses)
                return {"cores": cpu_s / wall_s, "cpu_s": cpu_s, "wall_s": wall_s, "void": void}
    raise RuntimeError(f"No trial was sent whole: {problems[0]}")


if __name__ == "__main__":
    print(streaming())
