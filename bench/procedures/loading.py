"""Channel loading."""

from dfsgen.bench.engine import watching
from dfsgen.bench.engine.session import Invalid, Session
from dfsgen.bench.record.entries import Check, Plot, Result, Step
from dfsgen.bench.record.figures import (
    LoadingFigures,
)
from dfsgen.bench.traces.analysis.levels import propose_levels
from dfsgen.bench.traces.store.recorder import Recorder
from dfsgen.waveforms.core.units import show

_LOADING_ZOOM_S = 0.1


def channel_loading(session: Session) -> Result:
    """Too little loading is the bench's fault and not the device's, so this test never fails."""
    table, span_s = session.procedures.channel_loading, watching.loading_span_s(session.job)
    assert table

    def act(step: Step) -> None:
        session.bring_up(detect_only=False, traffic=True)
        with session.watch(step) as recorder:
            require_loaded(session, step, recorder)
            recorder.keep_levels(propose_levels(recorder.trace, uut="only"))
            end_s = session.clock.now_s()
        step.plots = [
            Plot(title=f"Channel loading over {show(s * 1e3)} ms", span_s=(end_s - s, end_s))
            for s in dict.fromkeys((span_s, _LOADING_ZOOM_S))
        ]

    percent = session.step("loading", act).loading_percent or 0.0
    check = Check(
        label="Channel loading",
        result=f"{show(percent, 1)} %",
        limit=f"at least {show(table.min_percent)} %",
        margin=f"{show(percent - table.min_percent, 1)} points",
        verdict="pass",
    )
    figures = LoadingFigures(percent=percent, required_percent=table.min_percent, over_s=span_s)
    return session.result("pass", checks=[check], figures=figures)


def require_loaded(session: Session, step: Step, recorder: Recorder) -> None:
    loading = watching.take_loading(session.job, session.radio, recorder)
    step.loading_percent = loading.percent
    if loading.verdict != "pass":
        raise Invalid(" ".join(loading.reasons))
