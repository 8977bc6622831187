"""Short simulated runs, with faults put between the procedures and their equipment."""

from contextlib import contextmanager
from dataclasses import replace

from dfsgen.bench.config.settings import BenchSettings
from dfsgen.bench.record.summary import summarise
from dfsgen.bench.runs.runner import perform
from dfsgen.bench.runs.simulated import simulated_job
from dfsgen.blocks.runs import simulated_rig
from dfsgen.waveforms.standards.standard import Standard, load_standard


def edition(name="fcc-2016", trials=3, types=None, **tables):
    """An edition with fewer trials. Each keyword changes keys of a table, such as `response`."""
    document = load_standard(name).model_dump(mode="json", by_alias=True)
    for signal in document["signals"].values():
        signal["trials"] = signal["trials"] and trials
    if types:
        plain = {"types": types, "aggregate_types": [], "aggregate_percent": None}
        document["procedures"]["statistical"] |= plain
    for key, values in tables.items():
        (document.get(key) or document["procedures"][key.replace("_", "-")]).update(values)
    return Standard.model_validate(document)


def job(tests, device="compliant", standard=None, seed=1, bench=None, **options):
    """`bench` changes keys of the bench file's tables; a path set to None is taken out."""
    made = simulated_job(device, standard or edition(types=["2"]), seed, tests.split(), **options)
    document = made.bench.settings.model_dump()
    for table, values in (bench or {}).items():
        document[table] |= values
    settings = BenchSettings.model_validate(document)
    return replace(made, bench=replace(made.bench, settings=settings))


def run(folder, job, tamper=None, **options):
    """`tamper` gets the open rig, and may return another."""

    @contextmanager
    def open_rig(record):
        with simulated_rig(job, record) as rig:
            yield (tamper and tamper(rig)) or rig

    return perform(job, folder, open_rig, **options)


def result(ending, name=None):
    (found,) = [r for r in summarise(ending.record).results if name in (None, r.name)]
    return found


def outcomes(ending):
    return [step.outcome for step in ending.record.steps]


def after_sending(rig, numbers, act):
    """Call `act` when the radar of these trials, counted from 1, has gone out."""
    send, tune, levels_dbm, count = rig.radio.send, rig.radio.tune, [], [0]

    def tuning(center_mhz, level_dbm, *more):
        levels_dbm.append(level_dbm)
        return tune(center_mhz, level_dbm, *more)

    def sending(bursts, at_s):
        is_control = levels_dbm[-1] > levels_dbm[0] + 3
        count[0] += not is_control
        problems = send(bursts, at_s)
        return (act() or problems) if count[0] in numbers and not is_control else problems

    rig.radio.tune = tuning
    rig.radio.send = sending


def inject(rig):
    """A list whose events the link gives out, each when its time has come."""
    events, pending = rig.link.events, []

    def with_pending():
        due = [event for event in pending if event.time_s <= rig.radio.clock.now_s()]
        pending[:] = [event for event in pending if event not in due]
        return sorted(events() + due, key=lambda event: event.time_s)

    rig.link.events = with_pending
    return pending
