"""What the simulated device logs, in the words of hostapd."""

from collections.abc import Iterator

from dfsgen.bench.simulated.access_point import AccessPoint

_WIDTH_CODES = {20: 1, 40: 2, 80: 3, 160: 5}  # nl80211's


def log_lines(device: AccessPoint, after_s: float, until_s: float) -> list[tuple[float, str]]:
    """Those of a span, with their times."""
    lines = [line for life in device.lives() for line in _of_one_channel(life, after_s, until_s)]
    return sorted(lines, key=lambda line: line[0])


def _of_one_channel(
    life: AccessPoint, after_s: float, until_s: float
) -> Iterator[tuple[float, str]]:
    channel = life.channel
    where, center = f"freq={channel.primary_mhz:.0f}", f"cf1={channel.center_mhz:.0f}"
    if code := _WIDTH_CODES.get(round(channel.bandwidth_mhz)):
        where += f" chan_width={code} {center}"
    for match in life.detections:
        if after_s < match.time_s <= until_s:
            yield match.time_s, f"DFS-RADAR-DETECTED {where}"
    for phase in life.changes(after_s, until_s):
        arrives = life.role == "moved" and life.state_at(phase.start_s - 1e-6) == "off"
        if arrives and phase.state != "off":
            width = f"ch_width={channel.bandwidth_mhz:g} MHz {center}"
            yield phase.start_s, f"CTRL-EVENT-CHANNEL-SWITCH freq={channel.primary_mhz:.0f} {width}"
        if phase.state == "checking":
            yield (
                phase.start_s,
                f"DFS-CAC-START {where}" + " (background)" * (life.role == "background"),
            )
        elif phase.state == "operating" and not arrives:
            yield phase.start_s, f"DFS-CAC-COMPLETED success=1 {where}"
