import csv

from dfsgen.waveforms import select_trials, write_set
from support.trials import FCC


def make_set(folder, radar_types=("2",), seed=1, count=2, standard=FCC, **options):
    selection = select_trials(standard, radar_types, count=count, seed=seed)
    return write_set(folder, selection, **{"formats": ["sigmf"]} | options)


def listed_pulses(folder, radar_type, trial=1):
    """Start, width, frequency and chirp of each pulse, read without dfsgen."""
    with (folder / "pulses.csv").open() as file:
        rows = [row for row in csv.reader(file) if row[1:3] == [radar_type, str(trial)]]
    return [tuple(map(float, row[5:])) for row in rows]
