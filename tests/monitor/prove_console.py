"""The death of the console's window in mid-trial, on a fake USRP in real time."""

from dfsgen.bench.record.store import read_record
from fake_usrp.wifi import TABLES
from support.console import User, console_on, slow_fake


def test_a_window_that_dies_ends_the_run_and_leaves_it_whole(qtbot, isolated_network, tmp_path):
    fake, user = slow_fake(tmp_path), User(qtbot)
    with console_on(fake, TABLES, "run", "--arm", "--test=statistical", "--monitor") as (
        window,
        process,
    ):
        user.wait(lambda: fake.log("burst"))
        window.pipe.close()
        said = user.wait_for_end(process)[1]
    assert process.returncode == 3 and "resumes the run" in said
    (step,) = read_record(fake.folder / "dfsgen-run").steps
    assert step.outcome == "invalid"
    assert len(fake.bursts()) <= 2 < len({pulse.burst for pulse in step.radar.pulses})
    told = (fake.folder / "commands.txt").read_text().splitlines()
    assert [line for line in told if "detect-only" in line][-2:] == [
        "detect-only on",
        "detect-only off",
    ]
