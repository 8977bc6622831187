"""The elements of 802.11 that say which channel a network uses, and to which it switches."""

from dataclasses import dataclass

from dfsgen.waveforms.core.channel import PRIMARY_WIDTH_MHZ, Band, parse_channel
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.units import show

Elements = dict[int, bytes]  # an extension element is under 256 + its number
SWITCH, EXTENDED_SWITCH = 37, 60
_DS, _HT_OPERATION, _SECONDARY_OFFSET, _VHT_OPERATION, _WIDE, _WRAPPER = 3, 61, 62, 192, 194, 196
_EXTENSION, _EHT_OPERATION, _BANDWIDTH_INDICATION = 255, 256 + 106, 256 + 135
_SIDES = {1: 1, 3: -1}  # of the secondary channel: above, below
# IEEE 802.11 Table E-4, the global operating classes at 5 GHz.
_CLASS_WIDTHS_MHZ = {
    **dict.fromkeys((115, 118, 121, 124, 125), 20),
    **dict.fromkeys((116, 117, 119, 120, 122, 123, 126, 127), 40),
    128: 80,
    129: 160,
}


class Damaged(ValueError):
    """The frame cannot be trusted; the message says why."""


@dataclass(frozen=True, slots=True)
class Occupancy:
    """A channel. Of 80+80 MHz, `band` is the primary half."""

    primary_mhz: float
    band: Band
    used_mhz: frozenset[float]  # the centre of each 20 MHz that is not punctured

    @classmethod
    def of(cls, primary_mhz: float, band: Band | None = None, punctured: int = 0) -> "Occupancy":
        band = band or Band.around(primary_mhz, PRIMARY_WIDTH_MHZ)
        used = frozenset(mhz for bit, mhz in enumerate(_parts(band)) if not punctured >> bit & 1)
        if primary_mhz not in used:
            raise Damaged(f"its primary channel, {show(primary_mhz)} MHz, is no part of {band}")
        return cls(primary_mhz, band, used)

    def given_up_for(self, new: "Occupancy") -> list[Band]:
        bands: list[Band] = []
        for mhz in sorted(self.used_mhz - new.used_mhz):
            band = Band.around(mhz, PRIMARY_WIDTH_MHZ)
            if bands and bands[-1].high_mhz == band.low_mhz:
                band = Band(bands.pop().low_mhz, band.high_mhz)
            bands.append(band)
        return bands

    def __str__(self) -> str:
        holes = [show(mhz) for mhz in _parts(self.band) if mhz not in self.used_mhz]
        without = f", without {' and '.join(holes)} MHz" if holes else ""
        return f"{show(self.primary_mhz)} MHz ({self.band}{without})"


@dataclass(frozen=True, slots=True)
class Switch:
    """An announcement."""

    number: int  # of the new primary channel
    count: int  # of beacon intervals until the switch
    stated: Occupancy | None  # None if it does not give the new width

    def target(self, width_mhz: float) -> Occupancy:
        """With no width given, the present one is assumed, so that no more seems to be given up."""
        return self.stated or _bonded(self.number, width_mhz)


def read_elements(data: bytes) -> Elements:
    """Only the top level: a multi-link element repeats the announcements of other links."""
    elements: Elements = {}
    at = 0
    while at < len(data):
        if at + 2 > len(data) or (end := at + 2 + data[at + 1]) > len(data):
            raise Damaged("an element runs past its end")
        number, body = data[at], data[at + 2 : end]
        if number == _EXTENSION and body:
            number, body = 256 + body[0], body[1:]
        elements.setdefault(number, body)
        at = end
    return elements


def operation(elements: Elements, heard_mhz: float | None) -> Occupancy | None:
    """The channel that a beacon states. A sniffer may be tuned beside it, so that comes last."""
    ht = _body(elements, _HT_OPERATION, 6)
    named = ht or _body(elements, _DS, 1)
    if not (primary_mhz := _mhz(named[0]) if named else heard_mhz):
        return None
    if (eht := _body(elements, _EHT_OPERATION, 5)) and eht[0] & 1:
        return _eht(primary_mhz, eht[0], eht[5:])
    side = _SIDES.get(ht[1] & 3, 0) if ht and ht[1] & 4 else 0
    if (vht := _body(elements, _VHT_OPERATION, 3)) and vht[0]:
        # A device with fewer streams at 160 MHz puts the second centre in the HT element.
        second = vht[2] or int.from_bytes(ht[2:4], "little") >> 5 & 0xFF
        return _vht(primary_mhz, vht[0], vht[1], second)
    return _ht(primary_mhz, side)


def switch(elements: Elements) -> Switch | None:
    plain, extended = _body(elements, SWITCH, 3), _body(elements, EXTENDED_SWITCH, 4)
    if not (plain or extended):
        return None
    number, count = extended[2:4] if extended else plain[1:3]
    if not number or (plain and plain[1] != number):
        raise Damaged("its announcement names no one channel")
    elements = elements | read_elements(elements.get(_WRAPPER, b""))
    stated, primary_mhz = None, _mhz(number)
    if indication := _body(elements, _BANDWIDTH_INDICATION, 4):
        stated = _eht(primary_mhz, indication[0], indication[1:])
    elif (wide := _body(elements, _WIDE, 3)) and wide[0]:
        stated = _vht(primary_mhz, *wide[:3])
    elif wide:
        stated = _ht(primary_mhz, 1 if wide[1] > number else -1)
    elif extended and (width_mhz := _CLASS_WIDTHS_MHZ.get(extended[1])):
        stated = _bonded(number, width_mhz)
    elif offset := _body(elements, _SECONDARY_OFFSET, 1):
        stated = _ht(primary_mhz, _SIDES.get(offset[0], 0))
    return Switch(number, count, stated)


def _body(elements: Elements, number: int, least: int) -> bytes:
    if number in elements and len(elements[number]) < least:
        raise Damaged(f"its element {number % 256} is too short")
    return elements.get(number, b"")


def _mhz(number: int) -> float:
    return (2407.0 if number < 14 else 2414.0 if number == 14 else 5000.0) + 5 * number


def _parts(band: Band) -> list[float]:
    count = round(band.width_mhz / PRIMARY_WIDTH_MHZ)
    return [band.low_mhz + PRIMARY_WIDTH_MHZ * (index + 0.5) for index in range(count)]


def _bonded(number: int, width_mhz: float) -> Occupancy:
    """The widest channel of 802.11 around a primary one, up to this width."""
    while width_mhz > PRIMARY_WIDTH_MHZ:
        try:
            return Occupancy.of(_mhz(number), parse_channel(number, width_mhz).band)
        except (InputError, Damaged):
            width_mhz /= 2
    return Occupancy.of(_mhz(number))


def _ht(primary_mhz: float, side: int) -> Occupancy:
    return Occupancy.of(primary_mhz, Band.around(primary_mhz + 10 * side, 40) if side else None)


def _vht(primary_mhz: float, code: int, first: int, second: int) -> Occupancy:
    if code == 2 or abs(second - first) == 8:  # 160 MHz, in the older form and the newer
        return Occupancy.of(primary_mhz, Band.around(_mhz(first if code == 2 else second), 160))
    half = Occupancy.of(primary_mhz, Band.around(_mhz(first), 80))
    other_half = _parts(Band.around(_mhz(second), 80)) if second else []
    return Occupancy(primary_mhz, half.band, half.used_mhz.union(other_half))


def _eht(primary_mhz: float, parameters: int, information: bytes) -> Occupancy:
    has_bitmap = parameters & 2
    if len(information) < (5 if has_bitmap else 3) or (code := information[0] & 7) > 4:
        raise Damaged("its EHT channel cannot be read")
    band = Band.around(_mhz(information[2 if code >= 3 else 1]), PRIMARY_WIDTH_MHZ << code)
    punctured = int.from_bytes(information[3:5], "little") if has_bitmap else 0
    return Occupancy.of(primary_mhz, band, punctured)
