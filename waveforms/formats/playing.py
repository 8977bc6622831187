"""`PLAYING.txt`: how to play a set's files, for whoever is handed the folder."""

import textwrap

from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.formats.kinds import FORMATS, TAIL_BYTES
from dfsgen.waveforms.formats.manifest import Manifest
from dfsgen.waveforms.formats.playlists import PLAYLIST_SUFFIX
from dfsgen.waveforms.formats.wv import PULSE_TOP_DB
from dfsgen.waveforms.render import AMPLITUDE

PLAYING_NAME = "PLAYING.txt"
_HACKRF_RATES_HZ = (2e6, 20e6)

_RADIO_LEVEL = (
    "A radio's gain is no level in dBm: the pulses come out {top} dB below a full-scale carrier "
    "at the same gain. Measure that carrier, or a pulse's top."
)
_MARKERS = (
    "Marker 1 rises at the start of the trial. Marker 2 rises when the channel move time starts. "
    "Marker 3 is high around each pulse: use it for RF blanking, with RF on while it is high. "
    "Turn the ALC off, and use a single trigger."
)
# For each format: what plays it, how, and a command.
_HOW = {
    "sigmf": (
        "SigMF: 32-bit floats, little-endian, I first",
        "Play the .sigmf-data file as cf32; rate and centre are in its .sigmf-meta. "
        + _RADIO_LEVEL,
        "tx_samples_from_file --file {file} --type float --rate {rate} --freq {center} --gain GAIN",
    ),
    "cf32": (
        "GNU Radio's file source, UHD: 32-bit floats, little-endian, I first",
        _RADIO_LEVEL,
        "tx_samples_from_file --file {file} --type float --rate {rate} --freq {center} --gain GAIN",
    ),
    "ci16": (
        "UHD: 16-bit integers, little-endian, I first",
        _RADIO_LEVEL,
        "tx_samples_from_file --file {file} --type short --rate {rate} --freq {center} --gain GAIN",
    ),
    "ci8": (
        "HackRF: signed 8-bit integers, I first",
        _RADIO_LEVEL,
        "hackrf_transfer -t {file} -s {rate} -f {center} -a 0 -x GAIN",
    ),
    "bladerf": (
        "bladeRF: SC16 Q11, 12 bits in little-endian 16-bit integers, I first",
        _RADIO_LEVEL,
        "bladeRF-cli -e 'set samplerate tx {rate}; set frequency tx {center}; "
        "tx config file={file} format=bin repeat=1; tx start; tx wait'",
    ),
    "wv": (
        "Rohde & Schwarz",
        "The file sets the clock. Its level tag states the pulse top, not the RMS of the file, so "
        "the generator's level setting is the power of the pulses. " + _MARKERS,
        "",
    ),
    "keysight": (
        "Keysight: 16-bit integers, big-endian, I first, no header",
        "Load the .bin file as the waveform, then the .mkr file as its markers, under the same "
        "name: loading a waveform clears its markers. The file holds neither rate nor level. Set "
        "the ARB clock, and set the waveform's RMS to {amplitude} of full scale, which is the "
        "pulse top; the level setting is then meant to be the power of the pulses. Do not let the "
        "generator work the RMS out: if silence counts, the pulses come out tens of dB too strong. "
        "Confirm the level on an analyser. " + _MARKERS,
        "",
    ),
}


def rate_notes(manifest: Manifest) -> list[str]:
    low_hz, high_hz = _HACKRF_RATES_HZ
    if "ci8" in manifest.formats and not low_hz <= (manifest.rate_hz or 0) <= high_hz:
        return ["A HackRF plays 2 to 20 MS/s, so not these ci8 files. For one, add --rate 20e6."]
    return []


def playing_text(manifest: Manifest) -> str:
    rate_hz = manifest.rate_hz or 0.0
    top = f"{PULSE_TOP_DB:.2f}"
    centers_mhz = {entry.center_mhz for entry in manifest.recordings}
    first = manifest.recordings[0]
    center = f"{show(first.center_mhz)} MHz" if len(centers_mhz) == 1 else "by trial; see the end"
    blocks = [
        f"How to play this set of {manifest.standard}",
        *map(_wrapped, (*manifest.marks, *rate_notes(manifest))),
        f"Sample rate:       {show(rate_hz / 1e6, 6)} MS/s ({show(rate_hz)} Hz)\n"
        f"Centre frequency:  {center}\n"
        f"Pulse level:       {AMPLITUDE} of full scale (-{top} dBFS) on the flat top",
        _wrapped(
            "Play each trial once, into a cable or a shielded room, never on the open air. At "
            f"least {TAIL_BYTES // 1024} KiB of zeros follow each file's last pulse. These files "
            "have not been tried on an instrument."
        ),
    ]
    if manifest.segments:
        blocks.append(
            _wrapped(
                f"Each {PLAYLIST_SUFFIX} file is a CSV table of one trial. Enter its rows as a "
                "sequence: each file, as many times as 'repeats' says, with no gap between them. "
                "Let each segment's markers through."
            )
        )
    for waveform in first.waveforms:
        title, how, command = _HOW[waveform.format]
        suffix = FORMATS[waveform.format].suffix
        blocks.append(f"*{suffix} ({title})")
        blocks.append(_wrapped(how.format(top=top, amplitude=AMPLITUDE), "  "))
        if command and not waveform.name.endswith(PLAYLIST_SUFFIX):
            file = waveform.name.replace(".sigmf-meta", suffix)
            center_hz = round(first.center_mhz * 1e6)
            blocks.append("  " + command.format(file=file, rate=show(rate_hz), center=center_hz))
    if len(centers_mhz) > 1:
        blocks.append(
            "\n".join(
                f"Type {entry.type}, trial {entry.trial}: centre {show(entry.center_mhz)} MHz"
                for entry in manifest.recordings
            )
        )
    return "\n\n".join(blocks) + "\n"


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(text, 78, initial_indent=indent, subsequent_indent=indent)
