"""Links that need no access to the device: the operator, and the air alone."""

from collections.abc import Callable

from dfsgen.bench.instruments.timebase import Timebase
from dfsgen.bench.links.link import Kind, LinkEvent, LinkKind, Operator
from dfsgen.waveforms.core.channel import Channel


class ObserverLink:
    """Finds out once, when a trial's window has closed."""

    def __init__(self, observe: Callable[[float], tuple[Kind, str]], clock: Timebase) -> None:
        self._observe = observe
        self._clock = clock
        self._events: list[LinkEvent] = []

    def problem(self, channel: Channel | None = None) -> str | None:
        return None

    def events(self) -> list[LinkEvent]:
        events, self._events = self._events, []
        return events

    def conclude(self, radar_end_s: float) -> None:
        kind, text = self._observe(radar_end_s)
        self._events.append(LinkEvent(self._clock.now_s(), kind, text))

    def close(self) -> None:
        """Nothing stays open."""


def operator_link(operator: Operator, clock: Timebase) -> ObserverLink:
    answers: dict[str, tuple[Kind, str]] = {
        "y": ("radar", "the operator saw a detection"),
        "n": ("other", "the operator saw no detection"),
        "r": ("lost", "the operator could not tell"),
    }
    question = "Did the device detect that radar? y: yes, n: no, r: cannot tell, repeat"
    return ObserverLink(lambda _: answers[operator.ask(question, "".join(answers))], clock)


def air_link(
    on_air: Callable[[], bool | None], move_time_s: float, clock: Timebase
) -> ObserverLink:
    """`on_air` looks for the device now, and gives None if it could not see."""

    def observe(radar_end_s: float) -> tuple[Kind, str]:
        clock.wait_until(radar_end_s + move_time_s)
        seen = on_air()
        if seen is None:
            return "lost", "the channel could not be observed"
        return (
            ("other", "the device stayed on the channel")
            if seen
            else ("radar", "the channel closed")
        )

    return ObserverLink(observe, clock)


AIR = LinkKind(
    "the air alone: the channel closed",
    lambda at: air_link(at.on_air, at.move_time_s, at.clock),
    echoes=False,
    by_silence=True,
)
OPERATOR = LinkKind(
    "the operator's answers",
    lambda at: operator_link(at.operator, at.clock),
    echoes=False,
    by_operator=True,
)
