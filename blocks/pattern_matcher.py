"""The pattern matcher block."""

from typing import Any

from gnuradio import gr

from dfsgen.bench.detection import patterns
from dfsgen.bench.detection.pulses import HeardPulse
from dfsgen.blocks.flowgraph import Guarded, guarded
from dfsgen.blocks.messages import from_message, listen, publisher, to_message
from dfsgen.waveforms.standards.standard import DEFAULT_STANDARD, load_standard


class PatternMatcher(Guarded, gr.basic_block):  # type: ignore[misc]
    """Takes a pulse detector's messages on "pulses", and looks for an edition's radar signals.

    For each match, the port "radar" gives `time_s`, `type`, `pulses` (how many) and `text` (why).
    The type is the first that fits, for types overlap.
    """

    def __init__(self, standard: str = DEFAULT_STANDARD) -> None:
        matcher = patterns.PatternMatcher(load_standard(standard).signals)
        gr.basic_block.__init__(self, "dfsgen pattern matcher", None, None)
        self._matcher = matcher
        self._port = publisher(self, "radar")
        listen(self, "pulses", self._on_pulse)

    @guarded
    def _on_pulse(self, message: Any) -> None:
        fields = from_message(message, "time_s", "width_us")
        pulse = HeardPulse(
            fields["time_s"],
            fields["width_us"],
            fields.get("level_db", 0.0),
            fields.get("chirp_mhz", 0.0),
        )
        if match := self._matcher.add(pulse):
            found: dict[str, str | float] = {
                "time_s": match.time_s,
                "type": match.radar_type,
                "pulses": len(match.pulses),
                "text": f"Type {match.radar_type}: {match.reason}",
            }
            self.message_port_pub(self._port, to_message(found))
