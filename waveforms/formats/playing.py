"""`PLAYING.txt`: how to play a set's files, for whoever is handed the folder."""

import math
import textwrap
from collections.abc import Iterator

from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.formats.kinds import FORMATS, TAIL_BYTES
from dfsgen.waveforms.formats.manifest import Manifest, Waveform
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
_UHD_PLAYER = "/usr/lib/uhd/examples/tx_samples_from_file"
_UHD_COMMAND = (
    _UHD_PLAYER + " --file {file} --type %s --rate {rate} --freq {center} --lo-offset OFFSET "
    "--gain GAIN"
)
_UHD = (
    " UHD installs its player off the PATH, in uhd/examples under lib or libexec. Read the "
    "'Actual TX Rate' that it prints: if that is not {rate_msps} Msps, it plays on with every "
    "width and interval wrong, so generate the set again with the actual rate as --rate. OFFSET, "
    "in Hz, moves the local oscillator's leakage off the radar's frequency. Make it more than "
    "half the channel's width, if the radio's bandwidth has room for that beside the signal. "
)
_LEAD_S, _LEAD_BLOCK_BYTES = 0.01, 1 << 16
_LEAD = (
    "A radio may still be settling at the first pulse, which can come 10 us into the file. This "
    "makes a copy to play instead, with at least {lead_ms} ms of zeros in front:"
)
_LONGEST_KEYSIGHT_NAME = 23  # unconfirmed
_BLADERF_WIDEST_HZ = 56e6
# For each format: what plays it, how, and a command.
_HOW = {
    "sigmf": (
        "SigMF: 32-bit floats, little-endian, I first",
        "Play the .sigmf-data file as cf32; rate and centre are in its .sigmf-meta."
        + _UHD
        + _RADIO_LEVEL,
        _UHD_COMMAND % "float",
    ),
    "cf32": (
        "GNU Radio's file source, UHD: 32-bit floats, little-endian, I first",
        _UHD.lstrip() + _RADIO_LEVEL,
        _UHD_COMMAND % "float",
    ),
    "ci16": (
        "UHD: 16-bit integers, little-endian, I first",
        _UHD.lstrip() + _RADIO_LEVEL,
        _UHD_COMMAND % "short",
    ),
    "ci8": (
        "HackRF: signed 8-bit integers, I first",
        _RADIO_LEVEL,
        "hackrf_transfer -t {file} -s {rate} -f {center} -a 0 -x GAIN",
    ),
    "bladerf": (
        "bladeRF: SC16 Q11, 12 bits in little-endian 16-bit integers, I first",
        "Set both the bandwidth and the gain: a bladeRF 2.0 starts with an 18 MHz filter, "
        "whatever the rate, and only 10 dB under its full power. " + _RADIO_LEVEL,
        "bladeRF-cli -e 'set frequency tx1 {center}; set samplerate tx1 {rate}; "
        "set bandwidth tx1 {bandwidth}; set gain tx1 GAIN; "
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
        "name: loading a waveform clears its markers. For a VXG, rename .mkr to .wmk. On an "
        "MXG's USB stick the suffixes are .WAVEFORM and .MARKERS (unconfirmed). The file holds "
        "neither rate nor level. Set the ARB clock, and set the RMS in the waveform's header to "
        "{amplitude} of full scale, which is the pulse top. With the ALC off, set the power "
        "search reference to RMS and then run a power search: with the default reference, a "
        "fixed 0.5, the pulses are {above_fixed} dB over it. The level setting is then meant to "
        "be the power of the pulses. Confirm that on an analyser. " + _MARKERS,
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
        blocks += _instructions(manifest, waveform, first.center_mhz)
    if len(centers_mhz) > 1:
        blocks.append(
            "\n".join(
                f"Type {entry.type}, trial {entry.trial}: centre {show(entry.center_mhz)} MHz"
                for entry in manifest.recordings
            )
        )
    return "\n\n".join(blocks) + "\n"


def _instructions(manifest: Manifest, waveform: Waveform, center_mhz: float) -> Iterator[str]:
    title, how, command = _HOW[waveform.format]
    layout, rate_hz = FORMATS[waveform.format], manifest.rate_hz or 0.0
    yield f"*{layout.suffix} ({title})"
    how = how.format(
        top=f"{PULSE_TOP_DB:.2f}",
        amplitude=AMPLITUDE,
        above_fixed=f"{20 * math.log10(AMPLITUDE / 0.5):.1f}",
        rate_msps=show(rate_hz / 1e6, 6),
    )
    if layout.name == "wv" and manifest.segments:
        how += (
            " A multi-segment waveform ignores its segments' MARKER LIST tags. When you assemble "
            "one, have the generator take the markers over, and check that marker 3 still comes."
        )
    names = (name for name in manifest.file_names if name.endswith(layout.suffix))
    longest = max(names, key=len).removesuffix(layout.suffix)
    if layout.name == "keysight" and len(longest) > _LONGEST_KEYSIGHT_NAME:
        how += (
            f" A waveform's name may have {_LONGEST_KEYSIGHT_NAME} characters (unconfirmed), so "
            f"shorten those like {longest} as you load them."
        )
    yield _wrapped(how, "  ")
    if command and not waveform.name.endswith(PLAYLIST_SUFFIX):
        file = waveform.name.replace(".sigmf-meta", layout.suffix)  # a FileName needs no quotes
        yield "  " + command.format(
            file=file,
            rate=show(rate_hz),
            center=round(center_mhz * 1e6),
            bandwidth=round(min(rate_hz, _BLADERF_WIDEST_HZ)),
        )
        blocks = math.ceil(_LEAD_S * rate_hz * layout.sample_bytes / _LEAD_BLOCK_BYTES)
        yield _wrapped(_LEAD.format(lead_ms=show(_LEAD_S * 1e3)), "  ")
        yield f"  dd if={file} of=late_{file} bs={_LEAD_BLOCK_BYTES} seek={blocks} conv=sparse"


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(
        text, 78, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
    )
