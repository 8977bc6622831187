"""Campaigns: what each edition owes, the order of the runs, resuming, and the one report."""

import json
import shutil
from functools import partial

import pytest

from dfsgen.bench.config.settings import Uut
from dfsgen.bench.links.link import Nobody
from dfsgen.bench.record.store import read_record
from dfsgen.bench.runs.amending.proposal import Redo
from dfsgen.bench.runs.campaign.channels import Channels, declared_on
from dfsgen.bench.runs.campaign.planning import CampaignRequest, Planner
from dfsgen.bench.runs.campaign.standing import standing
from dfsgen.bench.runs.campaign.switching import Switching
from dfsgen.bench.runs.example import example_bench
from dfsgen.bench.runs.request import Request
from dfsgen.bench.runs.runner import pending
from dfsgen.bench.runs.work import plan_campaign, plan_run
from dfsgen.blocks.runs import open_rig
from dfsgen.waveforms import InputError
from dfsgen.waveforms.core.errors import BenchError
from dfsgen.waveforms.standards.standard import Standard, load_standard
from support.command import dfsgen_json
from support.runs import edition

RIG = partial(open_rig, Nobody())
SWAPPED = """
[campaign.wiring.companion]
radio_to_uut = { losses = [3.5, 10, 3.5, 40, 3.5, 5.5] }
radio_to_companion = { losses = [3.5, 10, 3.5, 30, 5.5], names = ["a", "b", "c", "Pad B", "e"] }
"""


def brief(name):
    """An edition that asks only for the check and the move, and has a short weather check."""
    document = edition(name).model_dump(mode="json", by_alias=True)
    tables = {key: document["procedures"][key] for key in ("cac-initial", "channel-move")}
    waived = dict.fromkeys(set(document["procedures"]) - set(tables), "Left out for this test.")
    document |= {"procedures": tables, "not_required": document["not_required"] | waived}
    if document["weather"]:
        document["weather"]["cac_s"] = 90
    return Standard.model_validate(document | {"name": f"brief-{name}", "not_covered": {}})


def request(*names, device="compliant"):
    return CampaignRequest(simulate=device, standards=[brief(name) for name in names], seed=1)


def bench_file(folder, more="", role="master"):
    text = example_bench("fcc-2016", "x310", role, None, ()).text
    (folder / "bench.toml").write_text(text + more)
    return folder / "bench.toml"


def planned(folder, more="", role="master", *names):
    asked = CampaignRequest(bench_file(folder, more, role), None, list(map(load_standard, names)))
    planner = Planner(asked, folder / "out")
    return planner, planner.campaign()


@pytest.mark.parametrize(
    ("name", "widths", "declared", "named", "full", "weather"),
    [
        ("fcc-2016", [20, 160], [], [], {100: [20, 160]}, []),
        ("etsi-301893", [20], [], [], {64: [20], 100: [20]}, [124]),
        ("etsi-301893", [20], [36, 52, 56], [], {52: [20]}, []),
        ("etsi-301893", [20], [120, 124], [], {124: [20]}, []),
        ("etsi-301893", [20], [], [56, 128], {56: [20], 100: [20]}, [128]),
        # Channel 140 bonds past 5725 MHz, so another one has to carry the wide mode.
        ("etsi-301893", [20, 80], [], [140], {64: [20, 80], 140: [20], 100: [80]}, [124]),
        # 160 MHz from channel 100 reaches the weather band, which these countries have closed.
        ("canada", [20, 160], [], [], {52: [20, 160]}, []),
        ("australia", [20, 160], [], [], {64: [20, 160], 100: [20]}, []),
        ("japan-w53", [20], [], [], {52: [20]}, []),
        ("korea", [20], [], [], {52: [20], 100: [20]}, []),
    ],
)
def test_the_channels_that_an_edition_owes(name, widths, declared, named, full, weather):
    modes = [{"bandwidth_mhz": mhz, "occupied_mhz": 0.9 * mhz} for mhz in widths]
    uut = Uut(role="master", conducted_power_dbm=20, channel=100, modes=modes, channels=declared)
    channels = Channels(load_standard(name), uut, named, [])
    assert {channel: list(modes) for channel, modes in channels.in_full()} == full
    assert [choice.channel for choice in channels.for_the_weather_check()] == weather


def test_holes_and_the_background_channel_follow_each_run():
    modes = [{"bandwidth_mhz": 80, "occupied_mhz": 76, "punctured": [112]}]
    uut = Uut(
        role="master", conducted_power_dbm=20, channel=100, modes=modes, background_channel=60
    )
    for name, channel, holes, background in (
        ("etsi-301893", 100, [112], 60),
        ("etsi-301893", 64, [], 100),
        ("japan-w56", 100, [112], 116),
        ("japan-w53", 52, [], None),
    ):
        found = declared_on(load_standard(name), uut, channel, [80])
        assert (found["modes"][0]["punctured"], found["background_channel"]) == (holes, background)


def test_a_client_is_tested_at_both_ends_with_one_change_of_wiring(tmp_path):
    editions = ("fcc-2016", "etsi-301893", "japan-w56")
    planner, campaign = planned(tmp_path, SWAPPED, "client-with-detection", *editions)
    assert [(run.standard[:3], run.channel, run.inject_at, run.tests) for run in campaign.runs] == [
        ("fcc", 100, "uut", ()),
        ("ets", 64, "uut", ()),
        ("ets", 100, "uut", ()),
        ("jap", 100, "uut", ()),
        ("fcc", 100, "companion", ("channel-move",)),
        ("ets", 64, "companion", ("channel-move",)),
        ("ets", 100, "companion", ("channel-move",)),
    ]
    assert planner.job(campaign.runs[-1]).bench.budget().path_loss_db == 52.5

    class Operator:
        def ask(self, question, keys):
            asked.append(question)

    asked = []
    switching = Switching(planner.bench, campaign, Operator(), lambda: asked.append("noted"))
    for run in campaign.runs:
        switching.prepare(planner.job(run), planner.wiring(run))
    assert [text.split()[0] for text in asked] == ["Set"] * 3 + ["noted", "Wire", "Set", "Set"]
    assert "Pad B (30 dB)" in asked[4]
    # After a stop, the cables may be either way.
    rewired = campaign.model_copy(update={"rewired": True})
    with pytest.raises(BenchError, match="radar at the uut"):
        Switching(planner.bench, rewired, Nobody(), list).prepare(
            planner.job(rewired.runs[0]), None
        )


def test_radar_that_the_client_would_hear_itself_is_not_taken_for_radar_at_the_master(tmp_path):
    _, campaign = planned(tmp_path, "", "client-with-detection", "fcc-2016")
    (run,), (owed,) = campaign.runs, campaign.unplanned
    assert run.inject_at == "uut" and "campaign.wiring.companion" in owed.what


def test_the_bench_file_gives_editions_commands_and_regional_powers(tmp_path):
    more = """
[campaign]
standards = ["fcc-2016", "etsi-301893"]
region_command = "echo {standard} >> regions.txt"
powers = [
  { standard = "etsi-301893", band_mhz = [5250, 5350], eirp_mw = 200 },
  { standard = "etsi-301893", eirp_mw = 900 },
]
"""
    planner, campaign = planned(tmp_path, more)
    jobs = [planner.job(run) for run in campaign.runs]
    assert [job.bench.settings.uut.eirp_mw for job in jobs] == [500, 200, 900, 900]
    switching = Switching(planner.bench, campaign, Nobody(), pytest.fail)
    for job in jobs:
        switching.prepare(job, None)
    assert (tmp_path / "regions.txt").read_text().split() == ["fcc-2016", "etsi-301893"]


@pytest.mark.parametrize(
    ("more", "said"),
    [
        ("[campaign.channels]\nfcc-2016 = [36]", "no test on channel 36"),
        ("[campaign.channels]\nfcc = [52]", "'fcc', and there is no such edition"),
        ('[campaign]\nstandards = ["etsy"]', "campaign.standards: There is no standard"),
    ],
)
def test_a_wrong_campaign_table_is_refused(tmp_path, more, said):
    with pytest.raises(InputError, match=said):
        planned(tmp_path, more)


@pytest.fixture(scope="module")
def stopped(tmp_path_factory):
    """Two editions, stopped in the second of their four runs."""

    def stop(record, test):
        if record.steps and record.bench.uut.channel == 64:
            raise KeyboardInterrupt

    folder = tmp_path_factory.mktemp("stopped")
    with pytest.raises(KeyboardInterrupt):
        plan_campaign(request("fcc-2016", "etsi-301893"), folder).perform(RIG, observe=stop)
    return folder


@pytest.fixture
def folder(stopped, tmp_path):
    return shutil.copytree(stopped, tmp_path / "campaign")


def test_a_stopped_campaign_says_what_it_owes_and_resumes_from_its_own_file(folder):
    before = standing(folder)
    assert before.headline == "invalid (partial)"
    assert [what for _, what in before.owed] == [
        "cac-initial at 20 MHz on channel 64",
        "channel-move at 20 MHz on channel 64",
        "the tests on channel 100",
        "cac-initial on channel 124",
    ]
    document = dfsgen_json("campaign", "--simulate", "compliant", "--out", folder)
    assert (document["verdict"], document["partial"], document["owed"]) == ("pass", False, [])
    assert [(run["standard"][6:9], run["channel"], run["verdict"]) for run in document["runs"]] == [
        ("fcc", 100, "pass"),
        ("ets", 64, "pass"),
        ("ets", 100, "pass"),
        ("ets", 124, "pass"),
    ]
    (check,) = document["runs"][-1]["tests"]
    assert check["checks"][0]["least"] == 90
    for record in before.records:
        assert read_record(record.folder).steps[: len(record.steps)] == record.steps
    assert len(read_record(before.records[0].folder).invocations) == 1
    report = dfsgen_json("report", folder, "--format", "json")
    assert (report["verdict"], report["partial"], len(report["runs"])) == ("pass", False, 4)
    assert json.loads((folder / "report.json").read_text())["parts"] == report["parts"]


def test_every_run_is_amended_before_any_is_resumed(folder):
    def no_radio(job, record):
        raise BenchError("There is no radio.")

    redo = Redo(["cac-initial"], "The sensor was loose")
    assert [
        bool(r.proposal.amendment) for r in plan_campaign(request("fcc-2016"), folder, redo).runs
    ] == [True, False, False, False]
    (ending,) = plan_campaign(request(), folder, redo).perform(no_radio)
    assert ending.stopped and [len(r.superseded) for r in standing(folder).records] == [1, 1]


def test_a_campaign_gains_a_test_and_repeats_nothing(folder):
    asked = CampaignRequest(simulate="compliant", more_tests=["false-alarms"])
    left = [
        [test.name for test in pending(run.record)] for run in plan_campaign(asked, folder).runs
    ]
    whole = ["cac-initial", "channel-move", "false-alarms"]
    assert left == [["false-alarms"], whole, whole, ["cac-initial"]]


def test_a_run_that_was_measured_stays_when_the_channels_are_chosen_anew(folder, tmp_path):
    path = folder / "campaign.json"
    path.write_text(path.read_text().replace('"simulated": "compliant"', '"simulated": null'))
    named = bench_file(tmp_path, "[campaign.channels]\nbrief-fcc-2016 = [52]")
    runs = Planner(CampaignRequest(named), folder).campaign().runs
    assert [run.channel for run in runs] == [52, 100, 64, 100, 124]


def test_a_folder_is_kept_to_its_own_campaign(folder):
    run_folder = standing(folder).records[0].folder
    for plan, said in (
        (lambda: plan_campaign(request(device="deaf"), folder), "the device was compliant"),
        (lambda: plan_campaign(CampaignRequest(None, "compliant", seed=2), folder), "seed was 1"),
        (lambda: plan_campaign(request("fcc-2016"), run_folder), "a single run"),
        (lambda: plan_campaign(request(), folder, Redo(["statistical"], "Why")), "no result of"),
        (lambda: plan_run(Request(simulate="compliant"), run_folder), "part of a campaign"),
    ):
        with pytest.raises(InputError, match=said):
            plan()
    path = folder / "campaign.json"
    path.write_text(path.read_text().replace('"format_version": 1', '"format_version": 2', 1))
    with pytest.raises(InputError, match="Upgrade"):
        standing(folder)


def test_a_campaign_that_has_lost_a_run_is_neither_resumed_nor_reported(folder):
    lost = standing(folder).records[0].folder
    shutil.rmtree(lost)
    for use in (lambda: standing(folder), lambda: plan_campaign(request(), folder)):
        with pytest.raises(InputError, match=f"{lost.name} held a run"):
            use()
