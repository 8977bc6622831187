import os
import time
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from dfsgen.bench.config.link import LinkSettings
from dfsgen.bench.config.run import RunSettings
from dfsgen.bench.links.control import BenchControl
from dfsgen.bench.links.streams import CommandStream, SerialStream, StreamLink
from dfsgen.waveforms import BenchError
from dfsgen.waveforms.core.channel import parse_channel
from support.hostapd import until

CLOCK = SimpleNamespace(now_s=lambda: time.monotonic() + 1000)
RADAR = "phy #0: 5500 MHz: radar detected"


def next_events(link, kind):
    seen = []
    until(lambda: seen.extend(link.events()) or any(event.kind == kind for event in seen))
    return seen


def test_a_commands_backlog_is_old_and_its_end_is_a_lost_link(tmp_path):
    log = tmp_path / "log"
    log.write_text(f"{RADAR}\n")
    settings = LinkSettings(
        kind="command", command=f"echo $$ >{tmp_path}/pid; exec tail -s 0.1 -f {log}"
    )
    with closing(StreamLink(CommandStream, settings, CLOCK, Path())) as link:
        assert link.problem() is None
        assert [event.kind for event in link.events()] == ["old"]
        with log.open("a") as file:
            file.write(f"$(touch {tmp_path}/ran)\n{RADAR}\n")
        assert [event.kind for event in next_events(link, "radar")] == ["other", "radar"]
        os.kill(int((tmp_path / "pid").read_text()), 15)
        next_events(link, "lost")
        assert link.problem() is None
        assert {event.kind for event in link.events()} == {"old"}
    assert not (tmp_path / "ran").exists()


def test_a_command_that_cannot_run_is_a_problem():
    with closing(
        StreamLink(
            CommandStream, LinkSettings(kind="command", command="echo denied"), CLOCK, Path()
        )
    ) as link:
        assert "denied" in link.problem()


def test_a_serial_console_on_a_pseudo_terminal():
    ours, theirs = os.openpty()
    settings = LinkSettings(kind="serial", port=os.ttyname(theirs), timeout_s=0.3)
    with closing(StreamLink(SerialStream, settings, CLOCK, Path())) as link:
        assert link.problem() is None
        os.write(ours, b"\xff\xfe noise\r\nRadar found on chan")
        time.sleep(0.2)
        os.write(ours, b"nel 100 (5500 MHz)\r\n")
        assert next_events(link, "radar")[-1].frequency_mhz == 5500
        with closing(
            StreamLink(SerialStream, settings.model_copy(update={"probe": True}), CLOCK, Path())
        ) as probing:
            assert "does not answer" in probing.problem()
    os.close(ours)
    os.close(theirs)


def test_commands_control_the_device_and_the_operator_does_the_rest(tmp_path):
    asked = []
    settings = RunSettings(
        channel_command=f"echo {{channel}} {{center}} {{bandwidth}} >{tmp_path}/channel",
        traffic_command=f"echo $$ >{tmp_path}/pid; exec sleep 600",
        restart_command="echo no such outlet; exit 4",
    )
    with closing(
        BenchControl(settings, SimpleNamespace(ask=lambda text, keys: asked.append(text)), tmp_path)
    ) as control:
        control.set_channel(parse_channel(104, 80))
        control.set_detect_only(True)
        control.set_traffic(True)
        pid = until(lambda: (tmp_path / "pid").exists() and (tmp_path / "pid").read_text().strip())
        with pytest.raises(BenchError, match="status 4: no such outlet"):
            control.restart()
    assert (tmp_path / "channel").read_text() == "104 5530 80\n"
    assert len(asked) == 1 and "detect-only mode on" in asked[0]
    assert not Path(f"/proc/{pid}").exists()
