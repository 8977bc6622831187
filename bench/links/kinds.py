"""The kinds of link that a bench file can name. A new one needs one line here."""

from dfsgen.bench.config.link import LinkSettings
from dfsgen.bench.links import counter, hostapd, observers, streams
from dfsgen.bench.links.frames.live import FRAMES
from dfsgen.bench.links.link import LinkKind
from dfsgen.waveforms.core.errors import InputError

LINK_KINDS: dict[str, LinkKind] = {
    "hostapd": hostapd.HOSTAPD,
    "command": streams.COMMAND,
    "serial": streams.SERIAL,
    "counter": counter.COUNTER,
    "frames": FRAMES,
    "air": observers.AIR,
    "operator": observers.OPERATOR,
}


def link_kind(settings: LinkSettings | None) -> LinkKind:
    """With no `[link]` table, the operator is asked."""
    settings = settings or LinkSettings()
    if not (kind := LINK_KINDS.get(settings.kind)):
        raise InputError(
            f"there is no kind '{settings.kind}'; choose from {', '.join(LINK_KINDS)}."
        )
    if kind.key and not getattr(settings, kind.key):
        raise InputError(f"a link of kind '{settings.kind}' needs the key '{kind.key}'.")
    return kind
