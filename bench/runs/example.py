"""The bench file of `dfsgen init`: the template, fitted to an edition, a radio and a role."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import tomlkit

from dfsgen.bench.config.models import HACKRF, model_in_args
from dfsgen.bench.config.settings import DeclaredRole
from dfsgen.bench.engine.job import Job
from dfsgen.bench.levels.bench import parse_bench, template_text
from dfsgen.bench.runs.header import make_header
from dfsgen.bench.runs.plan import radio_notes
from dfsgen.bench.runs.simulated import usual_channel
from dfsgen.bench.simulated.air import occupied_mhz
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.render import USABLE_FRACTION
from dfsgen.waveforms.standards.standard import Standard, load_standard, standard_names

# The device arguments for each radio that can be named.
RADIOS = {
    **dict.fromkeys(("b200", "b210", "b205"), "type=b200"),
    **dict.fromkeys(("n200", "n210"), "type=usrp2"),
    **dict.fromkeys(("x300", "x310"), "type=x300"),
    **{name: f"type=n3xx,product={name}" for name in ("n300", "n310", "n320")},
    "x410": "type=x4xx,product=x410",
    **{name: f"driver={name}" for name in ("hackrf", "bladerf")},
}
_PORTS = {"X410": {"tx_port": "TX/RX0", "rx_port": "RX1"}}  # as its ZBX boards list them
_SHARED_PADS_DB = (10, 6, 3)  # between the two splitters; the template has the first
_HACKRF_PADS_DB = {10: 3, 30: 20, 40: 30}  # in place of the template's
_FIGURES = {
    "client-with-detection": "Figure 4: a client under\n# test, with the radar injected at it",
    "client-without-detection": "Figure 3: a client under\n# test, with the radar at its master",
}


class Example(NamedTuple):
    text: str
    limits: list[str]  # what its radio cannot do


def example_bench(
    edition: str,
    radio: str,
    role: DeclaredRole,
    channel: float | None,
    bandwidths_mhz: Sequence[float],
) -> Example:
    """`edition` is a name, or the path of a file."""
    standard = load_standard(edition)
    shipped = edition.lower() in standard_names()
    refusal = None
    for pad_db in _SHARED_PADS_DB:
        document = _for_role(role)
        _set_channel(document["uut"], standard, channel, bandwidths_mhz)
        _set_radio(document["radio"], radio, max(bandwidths_mhz, default=0))
        if model_in_args(document["radio"]["args"]) is HACKRF:
            _fit_to_a_hackrf(document["paths"])
        _set_pad(document["paths"], pad_db)
        document["standard"] = standard.name if shipped else str(Path(edition).absolute())
        text = tomlkit.dumps(document)
        if "radio_to_receiver" not in document["paths"]:
            text = re.sub(r"\n# Leave out these three.*\n", "", text)
        try:
            job = Job(parse_bench(text, Path(), "The new bench"), seed=0)
            make_header(job)  # refuses a test whose level is beyond this pad
        except InputError as error:
            refusal = refusal or error
            continue
        notes = [
            note
            for mhz in job.bandwidths_mhz
            for note in (*job.placement(mhz).notes, *radio_notes(job, mhz))
        ]
        return Example(text, list(dict.fromkeys(notes)))
    assert refusal
    raise refusal


def _for_role(role: DeclaredRole) -> Any:
    """The device that is sent the radar keeps the template's power, antennas and paths."""
    text = template_text()
    if role == "master":
        return tomlkit.parse(text)
    text = text.replace(
        "Figure 2: a master under\n# test, with the radar injected at it", _FIGURES[role]
    )
    document: Any = tomlkit.parse(text)
    uut, companion, paths = document["uut"], document["companion"], document["paths"]
    uut["role"], companion["role"] = role, "master"
    uut["name"], companion["name"] = str(companion["name"]), str(uut["name"])
    if role == "client-without-detection":
        power_dbm = int(companion["conducted_power_dbm"])
        companion["conducted_power_dbm"] = int(uut["conducted_power_dbm"])
        uut["conducted_power_dbm"] = power_dbm
        for key in [key for key in uut if key not in (*companion, "channel", "modes")]:
            if uut[key] != "":
                companion[key] = uut.item(key)
                del uut[key]
        paths["inject_at"] = "companion"
        text = tomlkit.dumps(document)
        for form in ("radio_to_{}", "{}_to_receiver"):
            one, other = (f"[paths.{form.format(side)}]" for side in ("uut", "companion"))
            text = text.replace(one, "\0").replace(other, one).replace("\0", other)
        document = tomlkit.parse(text)
    return document


def _set_channel(
    uut: Any, standard: Standard, channel: float | None, bandwidths_mhz: Sequence[float]
) -> None:
    uut["channel"] = _plain(channel or usual_channel(standard))
    if bandwidths_mhz:
        rows = (
            f"  {{ bandwidth_mhz = {mhz:g}, occupied_mhz = {occupied_mhz(mhz):.4g} }},\n"
            for mhz in sorted(set(bandwidths_mhz))
        )
        about = "each channel width, with its 99 % power bandwidth"
        uut["modes"] = tomlkit.array(f"[  # {about}\n{''.join(rows)}]")


def _set_radio(table: Any, radio: str, widest_mhz: float) -> None:
    args = radio if "=" in radio else RADIOS.get(radio.strip().lower())
    if args is None:
        raise InputError(
            f"There is no radio '{radio}'. Choose from {', '.join(RADIOS)}, or give its device "
            "arguments, such as type=x300,addr=192.168.40.2."
        )
    model = model_in_args(args)
    table.update(args=args, **_PORTS.get(model.name, {}), **dict(model.defaults))
    if not model.duplex:  # they would be wrong for a second radio of another kind
        del table["rx_port"], table["rx_gain_db"]
    needed_hz = max(table["rate_hz"], widest_mhz * 0.5e6 / USABLE_FRACTION)
    table["rate_hz"] = tomlkit.value(f"{model.rate_for(needed_hz) / 1e6:.6g}e6")


def _set_pad(paths: Any, pad_db: int) -> None:
    for path in paths.values():
        if isinstance(path, dict) and _SHARED_PADS_DB[0] in path["losses"]:
            path["losses"][path["losses"].index(_SHARED_PADS_DB[0])] = pad_db


def _fit_to_a_hackrf(paths: Any) -> None:
    """It cannot listen while it sends, and is weaker than the others."""
    for key in [key for key in paths if key.endswith("_to_receiver")]:
        del paths[key]
    for path in paths.values():
        if isinstance(path, dict):
            for index, loss_db in enumerate(path["losses"]):
                path["losses"][index] = _HACKRF_PADS_DB.get(loss_db, loss_db)


def _plain(number: float) -> float:
    return int(number) if float(number).is_integer() else number
