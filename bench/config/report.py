"""The `[lab]` and `[report]` tables of the bench file. Nothing in them changes a measurement."""

from datetime import date, datetime
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from dfsgen.waveforms.core.pasted import straightened
from dfsgen.waveforms.core.schema import Model


def file_name(name: str) -> str:
    if not name.strip() or "\0" in name or max(len(p.encode()) for p in name.split("/")) > 240:
        raise ValueError("this is no file name")
    return name


def _text(value: object) -> object:
    """A serial number or a revision is often typed with no quotes."""
    return str(value) if type(value) in (int, date) else value


def _date(value: object) -> date:
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    try:
        return date.fromisoformat(straightened(str(value)).strip().replace("/", "-"))
    except ValueError:
        raise ValueError("give a date as year-month-day, such as 2026-03-31") from None


def _filled(text: str) -> str:
    if not text.strip():
        raise ValueError("this may not be empty")
    return text


Text = Annotated[str, BeforeValidator(_text)]
Filled = Annotated[Text, AfterValidator(_filled)]
Date = Annotated[date, BeforeValidator(_date)]
FileName = Annotated[str, AfterValidator(file_name)]


class Lab(Model):
    name: str = ""
    operator: str = ""
    address: Text = ""
    accreditation: Text = ""
    logo: FileName | None = None


class Equipment(Model):
    name: Filled
    model: Text = ""
    serial: Text = ""
    calibrated: Date | None = None
    due: Date | None = None  # of the next calibration


class Photograph(Model):
    file: FileName
    caption: Text = ""


class Checked(Model):
    """Someone has compared an edition's unconfirmed figures with the standard itself."""

    standard: Filled
    checklist: Filled  # the code that `dfsgen standards --checklist` prints
    by: Filled
    on: Date


class ReportSettings(Model):
    number: Text = ""
    revision: Text = ""
    approvals: dict[str, Text] = Field(default_factory=dict)  # such as "FCC ID", and its number
    applicant: Text = ""
    manufacturer: Text = ""
    site: Text = ""
    conditions: Text = ""
    notes: Text = ""
    equipment: tuple[Equipment, ...] = ()
    photographs: tuple[Photograph, ...] = ()
    checked: tuple[Checked, ...] = ()
