"""The loss of a part, from a table typed in a spreadsheet or exported by a network analyser."""

import itertools
import re
from pathlib import Path

import numpy as np

from dfsgen.bench.levels.touchstone import MOST_GAIN_DB, TwoPort
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.text import delimited_rows, number_readings
from dfsgen.waveforms.core.units import show

_MOST_CHARACTERS = 10_000_000
_MOST_ROWS = 120_000  # analysers sweep up to about 100,000 points
_MOST_TITLES = 500
_MHZ = {"hz": 1e-6, "khz": 1e-3, "mhz": 1.0, "ghz": 1e3}
_HIGHEST_MHZ = (5e3, 7e4)  # where a table ends; it tells the unit of one that names none
_MOST_LOSS_DB = 300
_HEADINGS = "'Frequency (MHz)' and either 'Loss (dB)' or 'S21 (dB)'"

_COMMENT = re.compile(r'^[ "]*[!#](.*)', re.MULTILINE)
_UNIT = re.compile(r"(?<![a-z])[kmg]?hz(?![a-z])")
_OWN_UNIT = re.compile(r"\s*(?:[kmg]?hz|db)$")
_FREQUENCY = re.compile(rf"freq|stimulus|^f\b|{_UNIT.pattern}")
_THROUGH = re.compile(r"s21|gain|transmission")
_LOSS = re.compile(r"loss|atten|\bil\b")
_TOTAL = re.compile(r"\b(?:total|sum|overall)\b")
_PART = re.compile(rf"\bdb\b|\b(?:pad|cable|splitter|coupler|adapter)s?\b|{_TOTAL.pattern}")
_BESIDE = re.compile(r"isol|balance|limit|toler|spec|flat|ripple|direct|length|\bid\b|name|serial")
_SOMETHING_ELSE = re.compile(
    r"(?<![a-z])(?:s(?!21)\d\d|return|swr|vswr|phase|deg|ang|rad(?![a-z])|re(?:al)?(?![a-z])"
    r"|im(?:ag)?(?![a-z])|imaginary|lin(?:ear)?(?![a-z])|delay|uncert|db[mu]|db ?/"
    r"|rl(?![a-z])|deviat|variat|flatness|ripple|accuracy|toler|excess|above|(?:un|im)balance)"
    r"|(?:\bper|/) ?\d* ?(?:ft|foot|feet|[ck]?m|met(?:er|re)s?)\b"
)

Row = tuple[int, list[str]]


def parse_loss_table(text: str, path: Path) -> TwoPort:
    if len(text) > _MOST_CHARACTERS or text.count("\n") > _MOST_ROWS:
        raise InputError(
            f"{path} has over {_MOST_ROWS:,} rows or {_MOST_CHARACTERS // 10**6} MB, "
            "which is too much for a table of losses. Export fewer points."
        )
    text = text.lower()
    comments = [comment.strip(' "') for comment in _COMMENT.findall(text)]
    rows = [_split(row) for row in delimited_rows(_COMMENT.sub("", text), str(path))]
    first = _first_data_row(rows)
    if first is None:
        raise InputError(
            f"{path} is neither a Touchstone file nor a table of losses, "
            f"which has the columns {_HEADINGS}."
        )
    headings = _headings(rows[:first], comments)
    columns = _columns(headings, rows[first][1], path)
    frequency_heading, heading = (headings[n] if headings else "" for n in columns)
    for comment in comments:  # a FieldFox gives its units in these
        if comment.startswith("freq unit"):
            frequency_heading += f" {comment}"
        elif comment.startswith("data unit") and not re.search(r"\bdb\b", comment):
            raise InputError(f"{path} is not in dB ('{comment[:40]}'). Export S21 as Log Mag.")
    width = len(headings) or max(columns) + 1
    cells, breaks = _cells(rows[first:], columns, width, path)
    points = _points(cells, frequency_heading, path)
    _require_one_table([mhz for mhz, _ in points], breaks, [row for _, row in rows[:first]], path)
    points = sorted(set(points))
    for (mhz, _), (next_mhz, _) in itertools.pairwise(points):
        if mhz == next_mhz:
            raise InputError(f"{path} has two losses at {show(mhz)} MHz. Keep one table in it.")
    frequencies_mhz, values_db = zip(*points, strict=True)
    return TwoPort(path.name, frequencies_mhz, _as_losses(values_db, heading, path))


def _split(row: Row) -> Row:
    """Columns may also be set apart by spaces."""
    line, cells = row
    if len(cells) == 1:
        cells = re.split(r" +(?![ (\[]|(?:[kmg]?hz|db)\b)", cells[0])
    return line, cells


def _readings(cell: str) -> dict[str, float]:
    return number_readings(_OWN_UNIT.sub("", cell[:50]))


def _numbers_in(cells: list[str]) -> int:
    return sum(bool(_readings(cell)) for cell in cells[:100])


def _first_data_row(rows: list[Row]) -> int | None:
    """Under the heading of the frequency, if there is one: titles may hold numbers too."""
    counts = [_numbers_in(cells) for _, cells in rows[:_MOST_TITLES]]
    headings = [n for n, count in enumerate(counts) if not count and _heads(rows[n][1])]
    start = headings[0] if headings else 0
    first = next((n for n in range(start, len(counts)) if counts[n] >= 2), None)
    while first and _readings(rows[first - 1][1][0]):  # a row whose loss is no number
        first -= 1
    return first


def _heads(cells: list[str]) -> bool:
    return sum(map(bool, cells)) > 1 and any(map(_FREQUENCY.search, cells))


def _headings(above: list[Row], comments: list[str]) -> list[str]:
    """One for each column, with any unit from the row under it. Empty if there are none."""
    candidates = [re.split(r"[,;\t]", comment.removeprefix("data ")) for comment in comments]
    candidates = [cells for cells in candidates if _FREQUENCY.search(cells[0])]
    candidates = [cells for cells in candidates if not cells[0].startswith("freq unit")]
    candidates += [cells for _, cells in above]
    wide = [cells for cells in candidates if sum(map(bool, cells)) > 1]
    if len(wide) > 1 and all(re.fullmatch(r"\W*([kmg]?hz|db\w*|deg)?\W*", c) for c in wide[-1]):
        return [" ".join(pair) for pair in itertools.zip_longest(*wide[-2:], fillvalue="")]
    return next(filter(_heads, reversed(wide)), wide[-1] if wide else [])


def _columns(headings: list[str], first: list[str], path: Path) -> tuple[int, int]:
    """Those of the frequency and of the loss."""
    if not headings:
        filled = [n for n, cell in enumerate(first) if cell]
        if len(filled) > 2:
            raise InputError(f"{path} has {len(filled)} columns. Head two of them {_HEADINGS}.")
        return filled[0], filled[1]
    frequency = next((n for n, text in enumerate(headings) if _FREQUENCY.search(text)), None)
    usable = {
        n: text
        for n, text in enumerate(headings)
        if n != frequency and not _SOMETHING_ELSE.search(text)
    }
    named = [n for n, text in usable.items() if _THROUGH.search(text) or _LOSS.search(text)]
    found = named or [n for n, text in usable.items() if "db" in text and not _BESIDE.search(text)]
    # Beside "Cable loss", "Pad (dB)" is another part of the same path.
    parts = [n for n, text in usable.items() if _PART.search(text) and not _BESIDE.search(text)]
    found = sorted({*found, *parts}) if named else found
    if len(found) > 1:
        found = [n for n in found if _TOTAL.search(usable[n])] or found
    if frequency is None or len(found) != 1:
        has = ", ".join(f"'{text.strip()[:30]}'" for text in headings[:8] if text)
        remedy = f"It needs one each of {_HEADINGS}"
        if len(found) > 1:
            remedy = "Several could be the loss: keep one, or head their sum 'Total loss (dB)'"
        raise InputError(f"{path} has the columns {has}. {remedy}.")
    return frequency, found[0]


def _cells(
    rows: list[Row], columns: tuple[int, int], width: int, path: Path
) -> tuple[list[tuple[str, str]], list[tuple[int, Row]]]:
    """Each frequency and loss; and each row of words, with the number of pairs above it."""
    pairs: list[tuple[str, str]] = []
    breaks = []
    for line, cells in rows:
        frequency, loss = (cells[n] if n < len(cells) else "" for n in columns)
        if not (_readings(frequency) or (_readings(loss) and not frequency[:1].isalpha())):
            breaks.append((len(pairs), (line, cells)))  # END, a note, or another heading
            continue
        if not (_readings(frequency) and _readings(loss)) or any(cells[width:]):
            raise InputError(
                f"{path}, line {line}: '{','.join(cells)[:60]}' is not one frequency and one loss. "
                "Mend the row, or remove it."
            )
        pairs.append((frequency, loss))
    if not pairs:
        raise InputError(f"{path} has no frequencies under its heading.")
    return pairs, breaks


def _require_one_table(
    frequencies_mhz: list[float], breaks: list[tuple[int, Row]], titles: list[list[str]], path: Path
) -> None:
    """A table may go on after a note, or under its own heading again, but only in order."""
    steps_mhz = np.diff(frequencies_mhz)
    is_in_order = (steps_mhz >= 0).all() or (steps_mhz <= 0).all()
    for count, (line, cells) in breaks:
        if 0 < count < len(frequencies_mhz):
            is_heading = _heads(cells) and not _numbers_in(cells)
            is_new = cells[0].startswith("begin") or (is_heading and cells not in titles)
            if is_new or not is_in_order:
                raise InputError(
                    f"{path}, line {line}: another table follows the first. Keep one in the file, "
                    "and give each part of a path its own."
                )


def _points(cells: list[tuple[str, str]], heading: str, path: Path) -> list[tuple[float, float]]:
    """5,250 may be a fraction or thousands; only one of them makes a table of losses."""
    read = [(_UNIT.findall(f + " " + heading), _readings(f), _readings(db)) for f, db in cells]
    tables = []
    for mark in ".,":
        if all(mark in frequency and mark in db for _, frequency, db in read):
            highest = max(frequency[mark] for _, frequency, _ in read)
            likely = next((unit for unit, k in _MHZ.items() if _ends_well(highest * k)), "")
            if not (likely or all(units for units, _, _ in read)):
                raise InputError(f"{path} gives no unit of frequency. Head it 'Frequency (MHz)'.")
            tables.append(
                [(round(f[mark] * _MHZ[[*u, likely][0]], 6), db[mark]) for u, f, db in read]
            )
    if not tables:
        raise InputError(f"{path} mixes decimal points and decimal commas. Use one of them.")
    return max(
        tables,
        key=lambda table: (
            all(abs(db) <= _MOST_LOSS_DB for _, db in table),
            _ends_well(max(table)[0]),
        ),
    )


def _ends_well(highest_mhz: float) -> bool:
    return _HIGHEST_MHZ[0] <= highest_mhz <= _HIGHEST_MHZ[1]


def _as_losses(values_db: tuple[float, ...], heading: str, path: Path) -> tuple[float, ...]:
    if max(map(abs, values_db)) > _MOST_LOSS_DB:
        raise InputError(f"{path} has a loss of over {_MOST_LOSS_DB} dB. Check its columns.")
    through, loss = bool(_THROUGH.search(heading)), bool(_LOSS.search(heading))
    if loss and not through and min(values_db) < -MOST_GAIN_DB:
        raise InputError(
            f"{path} has a negative loss, which would be a gain. If the column holds S21, "
            "head it 'S21 (dB)'."
        )
    if through and not loss and "db" not in heading and min(values_db) > 0:
        raise InputError(f"{path} holds a gain, or magnitudes that are not in dB. Give S21 in dB.")
    negated = through if through != loss else max(values_db, key=abs) < 0
    return tuple(0.0 - db if negated else db for db in values_db)
