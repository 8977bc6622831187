"""What giving a job to a folder would do to the record that is there. Nothing is written here."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

from dfsgen.bench.config.settings import BenchSettings
from dfsgen.bench.engine.job import Job
from dfsgen.bench.levels.bench import Bench
from dfsgen.bench.procedures.catalogue import procedure_named
from dfsgen.bench.record.entries import Amendment, CaseKey, Change, Header, Step, Superseded
from dfsgen.bench.record.store import Record
from dfsgen.bench.record.wording import case_text
from dfsgen.bench.runs.amending.edits import ANOTHER_RUN, IDENTITY, UNSET, Edit, Effect, matches
from dfsgen.bench.runs.header import make_header
from dfsgen.bench.runs.simulated import POWER_KEYS
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.standard import Standard, differs_only_as_shipped, load_standard

# A test; the test that builds on its result; and which steps of the latter do.
RESTS_ON: tuple[tuple[str, str, Callable[[Step], bool]], ...] = (
    ("detection-bandwidth", "statistical", lambda step: bool(step.radar and step.radar.hopping)),
)
_STANDS = "It passed all the same, and stands."


class AnotherRun(InputError):
    """The folder holds a run that this job cannot continue."""


@dataclass(frozen=True, slots=True)
class Redo:
    """Tests to take again. A reason with no test explains an edit."""

    tests: Sequence[str] = ()
    reason: str = ""
    bandwidths_mhz: Sequence[float] = ()  # only in these; by default, those of the job
    channels: Sequence[float] = ()  # in a campaign: only on these

    def __post_init__(self) -> None:
        for name in self.tests:
            procedure_named(name)
        if self.tests and not self.reason.strip():
            raise InputError("--redo needs a --reason, which goes in the report.")
        if self.channels and not self.tests:
            raise InputError("--channel only narrows --redo. Name channels in [campaign.channels].")


@dataclass(frozen=True, slots=True)
class Proposal:
    job: Job  # with the record's edition, and its tests and bandwidths as well as those asked for
    header: Header
    record: Record | None = None  # as it would stand; None for a run that has not begun
    amendment: Amendment | None = None


def propose(asked: Job, record: Record | None, redo: Redo | None = None) -> Proposal:
    """Raises InputError for a job that cannot be carried through, there or anywhere."""
    redo = redo or Redo()
    if not (record and record.every_step):
        if redo.tests:
            raise InputError("There is no result to take again. Give the --out folder of the run.")
        return Proposal(asked, make_header(asked))
    job = _joined(_as_recorded(asked, record), record, redo)
    header = make_header(job)
    changes = Edit(record.header, header).changes
    _require_same_run(record, changes, redo)
    header = _carried_over(record, header) if changes else record.header
    effects = _Effects(record, header)
    superseded = list(_redone(record, asked, redo))
    if not (changes or superseded):
        return Proposal(job, header, record)
    restored = [each for each in record.superseded if effects.undo(each, superseded)]
    record_then = record.amended(header, record.next_amendment(restored=restored))
    notes = []
    for case in _cases_taken(record_then):
        effect = effects.on(_whole(record_then, case, ""))
        if not effect or any(each.case == case for each in superseded):
            continue
        if effect.stands:
            notes.append(f"{case_text(case)}: {effect.why}. {_STANDS}")
        else:
            superseded.append(_whole(record_then, case, effect.why))
    superseded += list(_built_on(record_then, record.header, superseded))
    deviations = [text for text in header.deviations if not text.endswith(_STANDS)] + notes
    header = header.model_copy(update={"deviations": deviations})
    amendment = record.next_amendment(
        earlier=record.header,
        reason=redo.reason.strip(),
        changes=changes,
        superseded=superseded,
        restored=restored,
        notes=notes,
    )
    return Proposal(job, header, record.amended(header, amendment), amendment)


def edition_as_recorded(asked: Standard, stored: Standard) -> Standard:
    """Work resumes under the edition stored in it, whatever the shipped one now says.

    If the user has changed their own file, that is returned, and makes it another run.
    """
    shipped = asked.shipped and asked == load_standard(asked.name)
    same = asked.name == stored.name and (shipped or differs_only_as_shipped(asked, stored))
    return stored if same else asked


def _as_recorded(job: Job, record: Record) -> Job:
    if edition_as_recorded(job.standard, record.standard) is not record.standard:
        return job
    bench = replace(job.bench, standard=record.standard)
    if job.simulated:  # what it declares follows the edition
        bench = bench.declaring(**record.bench.uut.model_dump(include={*POWER_KEYS, "channels"}))
        if not record.bench.paths.radio_to_uut.names:
            bench = _as_first_simulated(bench, record.bench)
    return replace(job, bench=bench)


def _as_first_simulated(bench: Bench, was: BenchSettings) -> Bench:
    """The first release's simulated bench named no parts, and filled less of a 160 MHz channel."""
    known = {mode.bandwidth_mhz: mode for mode in was.uut.modes}
    modes = tuple(known.get(mode.bandwidth_mhz, mode) for mode in bench.settings.uut.modes)
    settings = bench.settings.model_copy(update={"paths": was.paths})
    return replace(bench, settings=settings).declaring(modes=modes)


def _joined(job: Job, record: Record, redo: Redo) -> Job:
    """A run can gain tests and bandwidths. It loses none, or a fail could be dropped."""
    stored = record.header.settings
    for width_mhz in {step.bandwidth_mhz for step in record.every_step} - set(job.declared_mhz):
        raise AnotherRun(
            f"{record.folder} holds tests at {show(width_mhz)} MHz, and that mode is no longer "
            "declared. Declare it again, or choose another folder."
        )
    asked_mhz = job.only_mhz if redo.tests else job.bandwidths_mhz  # --redo alone adds nothing
    widths_mhz = {*asked_mhz, *stored.bandwidths_mhz} & set(job.declared_mhz)
    was_whole = stored.whole or not stored.tests
    whole = was_whole or job.whole or not (job.tests or redo.tests)
    held = {test.name for test in record.header.plan if not test.left_out}
    tests = tuple(sorted({*stored.tests, *(set(job.tests) - held)}))
    return replace(job, tests=tests, whole=whole and bool(tests), only_mhz=tuple(widths_mhz))


def _require_same_run(record: Record, changes: list[Change], redo: Redo) -> None:
    for change in changes:
        said = f"{change.key} was {change.was:.80}, and is now {change.now:.80}"
        if matches(change.key, ANOTHER_RUN):
            raise AnotherRun(
                f"{record.folder} holds a run with other settings: {said}. "
                "Give the same settings to resume it, or choose another folder."
            )
        if matches(change.key, IDENTITY) and change.was != UNSET and not redo.reason.strip():
            raise AnotherRun(
                f"{record.folder} may hold a run of another device or build: {said}. Choose "
                "another folder; or if this only corrects the bench file, say so with --reason."
            )


def _carried_over(record: Record, header: Header) -> Header:
    """A test that has been begun stays in the plan, even where a wider mode takes its place."""
    planned, begun = {test.case for test in header.plan}, {s.case for s in record.every_step}
    kept = [test for test in record.header.plan if test.case in begun - planned]
    widths_mhz = header.settings.bandwidths_mhz
    plan = sorted([*header.plan, *kept], key=lambda test: widths_mhz.index(test.bandwidth_mhz))
    return header.model_copy(update={"started_utc": record.header.started_utc, "plan": plan})


def _cases_taken(record: Record) -> list[CaseKey]:
    taken = {step.case for step in record.steps if step.outcome != "invalid"}
    taken |= {result.case for result in record.results if result.verdict != "invalid"}
    return [test.case for test in record.header.plan if test.case in taken]


def _whole(record: Record, case: CaseKey, why: str, on_request: bool = False) -> Superseded:
    counting = set(map(id, record.results))
    results = enumerate(record.every_result, 1)
    return Superseded(
        case=case,
        steps=[step.number for step in record.steps_of(case)],
        results=[n for n, result in results if result.case == case and id(result) in counting],
        why=why,
        on_request=on_request,
    )


def _redone(record: Record, asked: Job, redo: Redo) -> Iterator[Superseded]:
    """The same command again resumes, so a test is taken again once for each reason."""
    reason, widths_mhz = redo.reason.strip(), redo.bandwidths_mhz or asked.bandwidths_mhz
    for name in dict.fromkeys(redo.tests):
        wanted = [t.case for t in record.header.plan if t.name == name]
        wanted = [case for case in wanted if case.bandwidth_mhz in widths_mhz]
        done = {each.case for each in record.superseded if each.on_request and each.why == reason}
        if not {*done, *_cases_taken(record)}.intersection(wanted):
            held = ", ".join(map(case_text, _cases_taken(record))) or "none"
            raise InputError(f"{record.folder} has no result of {name} to redo. It has {held}.")
        for case in _cases_taken(record):
            if case in wanted and case not in done:
                yield _whole(record, case, reason, on_request=True)


def _built_on(
    record: Record, earlier: Header, superseded: list[Superseded]
) -> Iterator[Superseded]:
    """Also where the first test has only now been added, and the second is half done."""
    gone = {each.case: each for each in superseded}
    settled = {result.case for result in record.results if result.verdict != "invalid"}
    before = {test.case for test in earlier.plan if not test.left_out}
    for first, second, builds in RESTS_ON:
        for test in record.header.plan:
            case = test.case._replace(name=second)
            added = not test.left_out and test.case not in before and case not in settled
            if test.name != first or case in gone or not (test.case in gone or added):
                continue
            if steps := [step.number for step in record.steps_of(case) if builds(step)]:
                why = f"{len(steps)} of its steps rest on {first}, which is to be measured"
                for_good = added or gone[test.case].on_request
                yield _whole(record, case, why, for_good).model_copy(update={"steps": steps})


class _Effects:
    """Everything is held against the header under which it was taken, so small edits add up."""

    def __init__(self, record: Record, header: Header) -> None:
        self._record = record
        self._ends = [each for each in record.amendments if each.earlier]
        headers = [*(each.earlier for each in self._ends if each.earlier), record.header]
        self._edit = cache(lambda period: Edit(headers[period], header))

    def on(self, part: Superseded) -> Effect | None:
        periods: dict[int, list[Step]] = {}
        for step in (self._record.every_step[number - 1] for number in part.steps):
            if step.outcome != "invalid":
                period = sum(each.after_step < step.number for each in self._ends)
                periods.setdefault(period, []).append(step)
        result = self._record.superseded_result(part)
        verdict = result.verdict if result else "invalid"
        if verdict != "invalid":
            periods.setdefault(sum(e.after_result < part.results[-1] for e in self._ends), [])
        found = (self._edit(k).effect(part.case, v, verdict == "pass") for k, v in periods.items())
        return min(filter(None, found), key=lambda effect: effect.stands, default=None)

    def undo(self, part: Superseded, redone: list[Superseded]) -> bool:
        """Whether its edit has been taken back before the test was begun again."""
        later = self._record.superseded[self._record.superseded.index(part) + 1 :]
        touched = {*_cases_taken(self._record), *(each.case for each in (*later, *redone))}
        if part.on_request or part.case in touched:
            return False
        effect = self.on(part)
        return effect is None or effect.stands
