"""Made-up outcomes on an edition's real waveforms, with no bench."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from dfsgen.bench.insight.outcomes import Outcomes, ScoredTrial
from dfsgen.bench.insight.parameters import pulse_parameters
from dfsgen.waveforms import draw_trials, load_standard, place

FCC = load_standard("fcc-2016")
TYPES = ("1", "2", "3", "4", "5", "6")


@cache
def _drawn(name, seed, count):
    rng, signal, found = np.random.default_rng([seed, int(name)]), FCC.signal(name), []
    for trial in draw_trials(FCC, name, seed=seed, count=count):
        values = pulse_parameters(trial.pulses, signal, place(FCC).channel.band)
        values |= {"order": trial.number, "loading_percent": round(rng.uniform(25, 45), 1)}
        if name in "1234":
            values["frequency_mhz"] = (5500, 5492, 5508)[(trial.number - 1) % 3]
        # The first few pulses tell waveforms apart, and are quicker to pair.
        found.append(ScoredTrial(name, trial.number, True, values, trial.pulses[:12]))
    return found


def made_up(rng, miss_chance, types=TYPES, seed=1, count=30):
    """`miss_chance` is a number, or a function of a trial."""
    chance = miss_chance if callable(miss_chance) else lambda trial: miss_chance
    trials = [
        replace(trial, detected=bool(rng.random() >= chance(trial)))
        for name in types
        for trial in _drawn(name, seed, count)
    ]
    return Outcomes(Path("made-up"), FCC, trials)


def blind_beyond(parameter, boundary, radar_type="4", otherwise=0.05):
    def chance(trial):
        beyond = trial.type == radar_type and trial.parameters[parameter] > boundary
        return 0.95 if beyond else otherwise

    return chance
