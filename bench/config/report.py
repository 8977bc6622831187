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
    """What the report says about the laboratory."""

    name: str = ""
    """The name of the laboratory."""
    operator: str = ""
    """The name of the person who ran the tests."""
    address: Text = ""
    """The postal address of the laboratory."""
    accreditation: Text = ""
    """The laboratory's accreditation, as the report should state it."""
    logo: FileName | None = None
    """A PNG or JPEG file for the report's first page."""


class Equipment(Model):
    """One instrument in the report's list of equipment."""

    name: Filled
    """What the instrument is, such as "Power sensor"."""
    model: Text = ""
    """The instrument's model."""
    serial: Text = ""
    """The instrument's serial number."""
    calibrated: Date | None = None
    """The date of its last calibration; the report says so if a test came before it."""
    due: Date | None = None
    """The date of its next calibration; the report says so if a test came after it."""


class Photograph(Model):
    """One photograph for the report."""

    file: FileName
    """The picture, as a PNG or JPEG file."""
    caption: Text = ""
    """The text that goes with the picture."""


class Checked(Model):
    """Someone has compared an edition's unconfirmed figures with the standard itself."""

    standard: Filled
    """The name of the edition that was checked."""
    checklist: Filled
    """The code that `dfsgen standards --checklist` prints for those figures."""
    by: Filled
    """The name of the person who checked them."""
    on: Date
    """The date on which they were checked."""


class ReportSettings(Model):
    """What the report says about the job."""

    number: Text = ""
    """The report's number, which stands on every page."""
    revision: Text = ""
    """The report's revision, which stands on every page."""
    approvals: dict[str, Text] = Field(default_factory=dict)
    """Each approval number under a label of your choice, such as `{ "FCC ID" = "XXX-AP1" }`."""
    applicant: Text = ""
    """The company that applies for the approval."""
    manufacturer: Text = ""
    """The company that makes the device."""
    site: Text = ""
    """The place where the tests were run."""
    conditions: Text = ""
    """The conditions of the test, such as temperature, humidity and supply voltage."""
    notes: Text = ""
    """Any other text that the report should carry."""
    equipment: tuple[Equipment, ...] = ()
    """A list of the instruments that were used."""
    photographs: tuple[Photograph, ...] = ()
    """A list of photographs of the set-up."""
    checked: tuple[Checked, ...] = ()
    """A list that says who has checked the unconfirmed figures of an edition."""
