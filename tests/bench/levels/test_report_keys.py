"""The keys of a bench file that only the report reads."""

import re
from datetime import date
from pathlib import Path

import pytest

from dfsgen.bench.levels.bench import parse_bench, template_text
from dfsgen.waveforms.core.errors import InputError


def bench(text):
    return parse_bench(text, Path(), "bench.toml")


def test_the_templates_comments_work_when_uncommented():
    head, rest = template_text().split("[radio]")
    head = re.sub(r"(?m)^# (?=\w+ = |\[|\]|  )(?!  dfsgen)", "", head)
    found = bench(f"{head}[radio]{rest.replace('# names', 'names')}")
    assert found.settings.pictures == ["logo.png", "set-up.jpg"]
    assert found.settings.report.equipment[0].due == date(2027, 3, 31)
    assert found.radar_path.lines(5500)[:2] == [("Splitter 1", 3.5), ("Shared pad", 10)]


@pytest.mark.parametrize(
    "typed", ["2026-03-01", '"2026-03-01"', '" 2026/03/01"', "2026-03-01T09:00:00"]
)
def test_dates_and_bare_numbers(typed):
    more = f'[report]\nrevision = 2\nequipment = [{{ name = "Pad", serial = 71, due = {typed} }}]'
    report = bench(template_text() + more).settings.report
    assert (report.revision, report.equipment[0].serial) == ("2", "71")
    assert report.equipment[0].due == date(2026, 3, 1)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("[17]", '[17]\nnames = ["a", "b"]', "radio_to_receiver: there are 2 names for 1 losses"),
        (
            "[radio]",
            '[[report.equipment]]\nname="a"\ndue="01/03/2026"\n[radio]',
            "year-month-day",
        ),
        (
            "[radio]",
            '[[report.checked]]\nstandard="a"\nchecklist="b"\nby = ""\non = 2026-01-01\n[radio]',
            r"checked\[1\].by: this may not be empty",
        ),
    ],
)
def test_mistakes_are_named(old, new, cause):
    with pytest.raises(InputError, match=cause):
        bench(template_text().replace(old, new))
