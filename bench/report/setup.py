"""The chapters before the results: deviations, the device, the set-up and the level."""

import re
from collections.abc import Iterator

from dfsgen.bench.config.settings import Device, PathSettings
from dfsgen.bench.links.kinds import link_kind
from dfsgen.bench.record.entries import Invocation, Level
from dfsgen.bench.record.store import Record
from dfsgen.bench.report.diagram import draw_diagram, path_parts
from dfsgen.bench.report.document import (
    Block,
    Cell,
    Heading,
    Paragraph,
    Value,
    amount,
    facts,
    table,
)
from dfsgen.bench.report.gallery import Gallery
from dfsgen.bench.report.wording import in_mode, when
from dfsgen.waveforms.core.units import show

_ON_RADAR = {
    "leaves": "Leaves its channel",
    "narrows": "Narrows its channel, so only the struck 20 MHz have to fall silent",
    "punctures": "Punctures its channel, so only the struck 20 MHz have to fall silent",
}


def device_chapter(record: Record) -> Iterator[Block]:
    yield Heading("The device, as declared")
    uut = record.bench.uut
    modes = (f"{show(m.bandwidth_mhz)} MHz ({show(m.occupied_mhz)} MHz)" for m in uut.modes)
    yield facts(
        *_declared(uut),
        ("Channel", uut.channel),
        ("Modes (99 % bandwidth)", ", ".join(modes)),
        ("Always punctured", ", ".join(show(n) for m in uut.modes for n in m.punctured)),
        (
            "Checked in the background",
            show(uut.background_channel) if uut.background_channel else "",
        ),
        ("Off-channel check", amount(uut.off_channel_cac_s, "s")),
        ("Operating mode", uut.operating_mode or ""),
        ("Channels that it can use", ", ".join(map(show, uut.channels))),
        ("Power-up time", amount(uut.power_up_s, "s")),
        ("Transmit power control", record.header.transmit_power_control),
    )
    if companion := record.bench.companion:
        yield Heading("Its companion", 2)
        yield facts(*_declared(companion))


def setup_chapter(record: Record, gallery: Gallery) -> Iterator[Block]:
    bench, simulated = record.bench, record.header.settings.simulated is not None
    yield Heading("Set-up")
    target = "device under test" if bench.paths.inject_at == "uut" else "companion"
    yield gallery.add(draw_diagram(bench, simulated), f"The radar is injected at the {target}.")
    paths = [(name, path) for name, path in bench.paths if isinstance(path, PathSettings)]
    yield table(
        ("Path", "Parts in series"),
        [
            (
                n.replace("_", " ").capitalize().replace("uut", "UUT").replace("Uut", "UUT"),
                path_parts(p),
            )
            for n, p in paths
        ],
        (1, 2.6),
    )
    if step := bench.attenuator:
        heard = f"The receiver heard it {'behind' if step.in_loop else 'before'} the attenuator. "
        yield Paragraph(
            f"The radar passed a step attenuator of {show(step.least_db)} to {show(step.most_db)} "
            f"dB in steps of {show(step.step_db)} dB, which these paths count at its least. "
            f"{heard * bool(bench.receives)}"
            f"The setting was {'' if step.read_command else 'not '}read back."
        )
    link = "the simulated device's log" if simulated else link_kind(bench.link).source
    yield Paragraph(f"Detections were learnt from {link}.")
    for number, invocation in enumerate(record.invocations, 1):
        several = len(record.invocations) > 1
        yield Heading(f"The radio, opening {number}" if several else "The radio", 2)
        yield facts(*_equipment(invocation))


def level_chapter(record: Record) -> Iterator[Block]:
    yield Heading("Test level")
    if (gain_db := record.header.settings.gain_db) is not None:
        yield Paragraph(
            f"The radio was not calibrated, and sent at a gain of {show(gain_db)} dB. The budget "
            "below is what the standard asks for, and not what was sent."
        )
    for level in record.header.levels:
        where = f"Budget at {show(level.frequency_mhz)} MHz"
        yield Heading(in_mode(record, where, level.bandwidth_mhz), 2)
        yield table(("Item", "Level"), _budget(level, record.standard.threshold.clause), (3, 1))
        if level.uncertainty_db is None:
            why = "the bench is simulated" if gain_db is None else "the level is unknown"
            yield Paragraph(f"No uncertainty is stated, since {why}.")
            continue
        total = (
            Cell("Root sum of squares", "strong"),
            Cell(f"{level.uncertainty_db:.2f} dB", "strong"),
        )
        parts = [(name, f"{part_db:.2f} dB") for name, part_db in level.uncertainties_db]
        allowed = "Allowed", amount(level.allowed_uncertainty_db, "dB")
        yield table(("Uncertainty, at 95 %", "Plus or minus"), [*parts, total, allowed], (3, 1))


def _declared(device: Device) -> list[tuple[str, Value]]:
    gains = f"{show(device.lowest_gain_dbi)} to {show(device.highest_gain_dbi)} dBi"
    return [
        ("Name", device.name),
        ("Model", device.model),
        ("Serial number", device.serial),
        ("Firmware", device.firmware),
        ("Role", device.role.replace("-", " ").capitalize()),
        ("On radar", _ON_RADAR[device.on_radar]),
        ("Conducted power", amount(device.conducted_power_dbm, "dBm")),
        ("Antenna ports and gain", f"{device.antenna_ports}; {gains}"),
        ("Highest EIRP", amount(device.eirp_mw, "mW")),
        ("Highest EIRP density", amount(device.psd_dbm_per_mhz, "dBm/MHz")),
    ]


def _equipment(invocation: Invocation) -> list[tuple[str, Value]]:
    radio = invocation.radio
    calibration = radio.get("calibration") or {}
    return [
        ("Opened", when(invocation.started_utc)),
        ("Radio", radio.get("model")),
        ("Serial number", radio.get("serial")),
        ("Front end", radio.get("front_end")),
        ("Transmit port", radio.get("port")),
        ("Sample rate", amount(invocation.rate_hz / 1e6, "MS/s")),
        ("Clock source", radio.get("clock_source")),
        ("Hopping", radio.get("hop")),
        ("Level taken from", radio.get("level_source")),
        ("Calibration date", calibration.get("date")),
        ("Calibration instrument", calibration.get("instrument")),
        ("Reference plane", calibration.get("reference_plane")),
        ("Receiver", radio.get("receiver") or (radio.get("receive_unit") and "The same radio")),
        ("Unit of the traces", radio.get("receive_unit")),
        ("Software", ", ".join(f"{name} {number}" for name, number in invocation.versions.items())),
    ]


def _budget(level: Level, clause: str) -> list[tuple[Value, Value]]:
    def total(name: str, level_dbm: float) -> tuple[Cell, Cell]:
        return Cell(name, "strong"), Cell(f"{level_dbm:+.2f} dBm", "strong")

    # The first release numbered the parts that had no name.
    losses_db = [(re.sub(r"^Part \d+$", "Fixed loss", name), db) for name, db in level.losses_db]
    stepped = (
        f"Added by the step attenuator, set to {show(level.attenuator_db or 0)} dB",
        f"{level.attenuator_adds_db:+.2f} dB",
    )
    return [
        (f"Detection threshold at a 0 dBi antenna ({clause})", f"{level.threshold_dbm:+.2f} dBm"),
        ("Test margin", f"{level.margin_db:+.2f} dB"),
        ("Lowest antenna gain", f"{level.antenna_gain_dbi:+.2f} dBi"),
        total("Pulse top at the device", level.target_dbm),
        *((Cell(name, "sub"), f"{loss_db:+.2f} dB") for name, loss_db in losses_db),
        ("Path loss", f"{level.path_loss_db:+.2f} dB"),
        *([] if level.attenuator_db is None else [stepped]),
        total("Pulse top at the radio's connector", level.radio_dbm),
    ]
