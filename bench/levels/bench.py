"""A bench file, loaded: its standard, its paths, and the levels that follow from them."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib.resources import files
from pathlib import Path

from dfsgen.bench.config.attenuator import TEMPLATE as ATTENUATOR_TEMPLATE
from dfsgen.bench.config.link import TEMPLATE as LINK_TEMPLATE
from dfsgen.bench.config.models import MOST_INPUT_DBM, amplified, model_in_args
from dfsgen.bench.config.run import TEMPLATE as RUN_TEMPLATE
from dfsgen.bench.config.settings import FORMAT_VERSION, BenchSettings, Device, PathSettings, Side
from dfsgen.bench.levels.budget import Budget, Stepped, level_budget, whole_db
from dfsgen.bench.levels.paths import RfPath, read_parts
from dfsgen.bench.links.kinds import link_kind
from dfsgen.bench.traces.model.facts import UutStrength
from dfsgen.waveforms.core.channel import Band, Channel, parse_channel
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.limits import SETTINGS
from dfsgen.waveforms.core.schema import parse_toml, split_numbers
from dfsgen.waveforms.core.text import read_text
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.standard import Standard, load_standard, standard_names

PEAK_DB = 10.0  # of an OFDM signal over its mean


@dataclass(frozen=True, slots=True)
class Bench:
    settings: BenchSettings
    standard: Standard
    paths: Mapping[str, RfPath]  # by their keys in the file, such as "radio_to_uut"
    folder: Path  # where the file's relative names start
    source: str  # names the file in messages

    @property
    def devices(self) -> dict[Side, Device]:
        uut, companion = self.settings.uut, self.settings.companion
        return {"uut": uut, "companion": companion} if companion else {"uut": uut}

    @property
    def injected(self) -> Device:
        """The device that is sent the radar."""
        return self.devices[self.settings.paths.inject_at]

    @property
    def radar_path(self) -> RfPath:
        return self.paths[f"radio_to_{self.settings.paths.inject_at}"]

    def declaring(self, **changes: object) -> "Bench":
        """The same bench, with other values for some keys of `[uut]`."""
        uut = self.settings.uut.model_copy(update=changes)
        return replace(self, settings=self.settings.model_copy(update={"uut": uut}))

    def channel(self, bandwidth_mhz: float | None = None) -> Channel:
        """The device's channel in one of its modes; by default the first."""
        uut = self.settings.uut
        return parse_channel(uut.channel, bandwidth_mhz or uut.modes[0].bandwidth_mhz)

    @property
    def channel_bands(self) -> list[Band]:
        return [self.channel(mode.bandwidth_mhz).band for mode in self.settings.uut.modes]

    def budget(self, frequency_mhz: float | None = None) -> Budget:
        """By default in the middle of the device's channel."""
        frequency_mhz = frequency_mhz or self.channel().center_mhz
        device, path = self.injected, self.radar_path
        # Over the air the level is that at a 0 dBi antenna; the device's own adds its gain.
        gain_dbi = 0.0 if path.radiated else device.lowest_gain_dbi
        loss_db = max(0.0, path.loss_db(frequency_mhz))
        return level_budget(
            self.standard, device.eirp_mw, gain_dbi, [loss_db], device.psd_dbm_per_mhz
        )

    def stepped(self, level_dbm: float) -> Stepped:
        """`level_dbm` is what the radio would have to give with the attenuator at its least."""
        if not (table := self.settings.attenuator):
            return Stepped(level_dbm)
        setting_db = table.setting_under(table.radio_dbm - level_dbm)
        added_db = setting_db - table.least_db
        return Stepped(level_dbm + added_db, setting_db, added_db, added_db * table.in_loop)

    def slope_db(self, center_mhz: float, tone_mhz: float) -> float:
        """How much more a tone needs to be the same at the device, whose path may slope."""
        return self.radar_path.loss_db(tone_mhz) - self.radar_path.loss_db(center_mhz)

    def arriving_dbm(self, side: Side, key: str, frequency_mhz: float) -> float:
        """A device's mean power at the radio's end of the path named `key`."""
        device, path = self.devices[side], self.paths[key]
        sent_dbm = device.highest_eirp_dbm if path.radiated else device.conducted_power_dbm
        return sent_dbm - path.loss_db(frequency_mhz)

    def at_receiver_dbm(self, side: Side, frequency_mhz: float) -> float | None:
        """A device's mean power at the receive port; None without that device or that path."""
        key = f"{side}_to_receiver"
        return self.arriving_dbm(side, key, frequency_mhz) if key in self.paths else None

    def uut_role(self, frequency_mhz: float) -> UutStrength:
        """Which transmissions in a trace are the UUT's, by the declared powers and paths."""
        uut_dbm = self.at_receiver_dbm("uut", frequency_mhz)
        other_dbm = self.at_receiver_dbm("companion", frequency_mhz)
        if uut_dbm is None or other_dbm is None:
            return "only"
        return "stronger" if uut_dbm >= other_dbm else "weaker"

    def port_levels(self, frequency_mhz: float, radio_dbm: float) -> list[tuple[str, str, float]]:
        """What reaches the radio's ports: the path's key, a description, and the peak in dBm."""
        levels = []
        for side in self.devices:
            for key, port in ((f"radio_to_{side}", "transmit"), (f"{side}_to_receiver", "receive")):
                if key in self.paths:
                    peak_dbm = self.arriving_dbm(side, key, frequency_mhz) + PEAK_DB
                    name = "UUT" if side == "uut" else side
                    levels.append((key, f"The {name}'s peaks at the {port} port", peak_dbm))
        if loop := self.paths.get("radio_to_receiver"):
            pulse_dbm = radio_dbm - loop.loss_db(frequency_mhz)
            levels.append(("radio_to_receiver", "Our own pulse at the receive port", pulse_dbm))
        return levels

    def require_safe(self, frequency_mhz: float, radio_dbm: float) -> None:
        """Refuse a bench that could damage the radio while it sends `radio_dbm`."""
        args = self.settings.radio.args
        own_dbm = MOST_INPUT_DBM if amplified(args) else model_in_args(args).most_input_dbm
        for key, what, level_dbm in self.port_levels(frequency_mhz, radio_dbm):
            most_dbm = MOST_INPUT_DBM if key.endswith("_to_receiver") else own_dbm
            if level_dbm > most_dbm + 1e-9:
                raise InputError(
                    f"{self.source}: paths.{key}: {what} would be {level_dbm:+.1f} dBm at "
                    f"{show(frequency_mhz)} MHz, and over {most_dbm:g} dBm can damage the "
                    f"radio. Add {whole_db(level_dbm - most_dbm)} dB of attenuation there."
                )

    def require_safe_devices(self) -> None:
        """Refuse devices that could damage the radio in any of their modes, whatever it sends."""
        for band in self.channel_bands:
            self.require_safe(band.center_mhz, -math.inf)

    def require_allowed(self, frequency_mhz: float, radio_dbm: float) -> None:
        """Refuse a pulse top that is over the file's cap, or unsafe."""
        cap_dbm = self.settings.radio.max_output_dbm
        if radio_dbm > cap_dbm + 1e-9:
            raise InputError(
                f"{self.source}: radio.max_output_dbm caps the output at {cap_dbm:+g} dBm, and "
                f"{radio_dbm:+.1f} dBm is needed. Remove {whole_db(radio_dbm - cap_dbm)} dB of "
                "attenuation, or raise the cap."
            )
        self.require_safe(frequency_mhz, radio_dbm)

    def most_output_dbm(self, frequency_mhz: float) -> float:
        """The highest pulse top that both the cap and the receive port allow."""
        loop = self.paths.get("radio_to_receiver")
        safe_dbm = MOST_INPUT_DBM + loop.loss_db(frequency_mhz) if loop else math.inf
        return min(self.settings.radio.max_output_dbm, safe_dbm)

    def campaign_standards(self) -> list[Standard]:
        try:
            return [_edition(name, self.folder) for name in self.settings.campaign.standards]
        except InputError as error:
            raise InputError(f"{self.source}: campaign.standards: {error}") from None

    def file(self, name: str) -> Path:
        return self.folder / name


def load_bench(path: str | Path) -> Bench:
    path = Path(path)
    text = read_text(path, SETTINGS)
    for line in split_numbers(text):  # it is valid as it stands, so it cannot be refused
        logging.getLogger("dfsgen").warning(
            "Warning: %s, line %d: a comma with no space after it parts two numbers. If it is a "
            "decimal comma, write a point; else put a space after it.",
            path,
            line,
        )
    return parse_bench(text, path.absolute().parent, str(path))


def parse_bench(text: str, folder: Path, source: str) -> Bench:
    """Validate a bench file's text, and refuse a bench that is unsafe at its test level."""
    return bench_of(parse_toml(text, BenchSettings, source, FORMAT_VERSION), folder, source)


def bench_of(
    settings: BenchSettings, folder: Path, source: str, standard: Standard | None = None
) -> Bench:
    key, paths = "standard", {}
    try:
        standard = standard or _edition(settings.standard, folder)
        for name, path in settings.paths:
            if isinstance(path, PathSettings):
                key = f"paths.{name}.losses"
                paths[name] = RfPath(
                    read_parts(path.losses, folder),
                    path.distance_m if path.radiated else None,
                    path.antenna_gain_dbi,
                    path.uncertainty_db,
                    path.names,
                )
        key = "link"
        link_kind(settings.link)
    except InputError as error:
        raise InputError(f"{source}: {key}: {error}") from None
    bench = Bench(settings, standard, paths, folder, source)
    for mode in settings.uut.modes:
        center_mhz = bench.channel(mode.bandwidth_mhz).center_mhz
        # The paths count a step attenuator at its least, where it may have stuck.
        bench.require_safe(center_mhz, bench.stepped(bench.budget(center_mhz).radio_dbm).radio_dbm)
    return bench


def _edition(name: str, folder: Path) -> Standard:
    return load_standard(name if name.lower() in standard_names() else folder / name)


def template_text() -> str:
    own = files("dfsgen.bench.config").joinpath("template.toml").read_text("utf-8")
    parts = own, ATTENUATOR_TEMPLATE, LINK_TEMPLATE, RUN_TEMPLATE
    return "\n\n".join(part.strip() for part in parts) + "\n"


def template_bench(standard: Standard | None = None, *, client: bool = False) -> Bench:
    """The bench that `init` writes. With `client`, the two devices change places."""
    bench = parse_bench(template_text().replace("# names =", "names ="), Path(), "the template")
    settings, paths = bench.settings, dict(bench.paths)
    if client:
        document = settings.model_dump(exclude_unset=True)
        link = {key: document["uut"][key] for key in ("channel", "modes")}
        document["uut"], document["companion"] = document["companion"] | link, document["uut"]
        for table in (document["paths"], paths):
            for form in ("radio_to_{}", "{}_to_receiver"):
                one, other = form.format("uut"), form.format("companion")
                table[one], table[other] = table[other], table[one]
        document["paths"]["inject_at"] = "companion"
        settings = BenchSettings.model_validate(document)
    standard = standard or bench.standard
    settings = settings.model_copy(update={"standard": standard.name})
    return Bench(settings, standard, paths, bench.folder, bench.source)
