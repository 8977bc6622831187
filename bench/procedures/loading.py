"""Channel loading."""

from dfsgen.bench.engine import watching
from dfsgen.bench.engine.case import Case, Task
from dfsgen.bench.engine.procedure import (
    RECEIVER,
    Procedure,
)
from dfsgen.bench.engine.session import Session
from dfsgen.bench.engine.trial import require_loaded
from dfsgen.bench.record.entries import Check, Plot, Result, Step
from dfsgen.bench.record.figures import (
    LoadingFigures,
    Verdict,
)
from dfsgen.bench.traces.analysis.levels import propose_levels
from dfsgen.waveforms.core.units import show

_LOADING_ZOOM_S = 0.1


class ChannelLoading(Procedure[Step]):
    """Too little loading is the bench's fault and not the device's, so this test never fails."""

    name = "channel-loading"
    title = "Channel loading"
    needs = (RECEIVER,)
    sends_radar = False

    def steps(self, case: Case) -> Step:
        def act(session: Session, step: Step) -> None:
            with session.watch(step) as recorder:
                require_loaded(session, step, recorder)
                recorder.keep_levels(propose_levels(recorder.trace, uut="only"))
                end_s = min(session.clock.now_s(), recorder.trace.end_us / 1e6)
            step.plots = [
                Plot(title=f"Channel loading over {show(s * 1e3)} ms", span_s=(end_s - s, end_s))
                for s in dict.fromkeys((watching.loading_span_s(case.job), _LOADING_ZOOM_S))
            ]

        return case.take(Task("loading", act, watching.loading_look_s(case.job), case.mode()))

    def judge(self, case: Case, found: Step) -> Result:
        job, table = case.job, case.procedures.channel_loading
        assert table
        percent, least = found.loading_percent or 0.0, table.min_percent
        verdict: Verdict | None = "pass" if least else None
        over_s = watching.loading_span_s(job)
        within_s = max(over_s, watching.LOADING_S) if table.any_window else None
        label = self.title + f", lowest in any {show(over_s * 1e3)} ms" * table.any_window
        return case.result(
            verdict,
            reason="" if least else "The edition sets no least loading.",
            checks=[Check(label=label, value=percent, unit="%", least=least, verdict=verdict)],
            figures=LoadingFigures(
                percent=percent, required_percent=least, over_s=over_s, lowest_within_s=within_s
            ),
        )
