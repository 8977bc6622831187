from dfsgen.waveforms import Trial, draw_trials, load_standard

FCC = load_standard("fcc-2006")


def first_trial(radar_type, seed=1, **options):
    return draw_trials(FCC, radar_type, seed=seed, count=1, **options)[0]


def made_up_trial(pulses, center_mhz=5500.0):
    end_us = pulses[-1].end_us
    return Trial("none", "x", 1, tuple(pulses), center_mhz, end_us + 10, end_us)
