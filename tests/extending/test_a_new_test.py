"""A test of `dfsgen run` in one module, with one line to register it."""

import pytest
from click.testing import CliRunner

from dfsgen.bench.engine.case import Task
from dfsgen.bench.engine.procedure import RECEIVER, Procedure
from dfsgen.bench.procedures import catalogue
from dfsgen.bench.record.entries import Check
from dfsgen.bench.traces.analysis.activity import measure_loading
from dfsgen.bench.traces.analysis.levels import propose_levels
from dfsgen.cli.main import dfsgen
from support.runs import job, result, run


class IdleAirtime(Procedure):
    name = "idle-airtime"
    title = "Airtime of an idle device"
    needs = (RECEIVER,)
    sends_radar = False
    on_request = True

    def steps(self, case):
        def act(session, step):
            with session.watch(step) as recorder:
                session.clock.wait_until(session.clock.now_s() + 2.048)
            levels = propose_levels(recorder.trace)
            step.loading_percent = measure_loading(recorder.trace, levels).percent

        return case.take(Task("idle", act, 2.048, case.mode(traffic=False)))

    def judge(self, case, found):
        verdict = "pass" if found.loading_percent <= 1 else "fail"
        check = Check(label="Airtime", value=found.loading_percent, unit="%", most=1)
        return case.result(verdict, checks=[check])


def test_it_is_planned_run_and_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(catalogue, "PROCEDURES", [*catalogue.PROCEDURES, IdleAirtime()])
    ending = run(tmp_path, job("idle-airtime"))
    (planned,) = ending.record.header.plan
    assert (planned.steps, planned.duration_s) == (1, pytest.approx(20 + 60 + 2, abs=3))
    assert result(ending).verdict == "pass"
    assert result(ending).checks[0].value == pytest.approx(100 * 0.3 / 102.4, abs=0.01)  # beacons
    assert CliRunner().invoke(dfsgen, ["report", str(tmp_path), "--format", "html"]).exit_code == 0
    page = (tmp_path / "report.html").read_text()
    assert "Airtime of an idle device" in page and "at most 1 %" in page
