"""What the laboratory says of itself and of the job: names, equipment and photographs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from dfsgen.bench.config.report import Checked, Equipment
from dfsgen.bench.config.settings import BenchSettings
from dfsgen.bench.levels.bench import Bench
from dfsgen.bench.record.pictures import kept_picture
from dfsgen.bench.record.store import Record
from dfsgen.bench.report.document import Block, Heading, Paragraph, Picture, facts, table
from dfsgen.bench.report.gallery import Gallery
from dfsgen.bench.report.wording import period_utc


@dataclass(frozen=True, slots=True)
class Details:
    """Of several bench files, oldest first. Where they differ, each value is given."""

    benches: list[BenchSettings]
    images: list[dict[str, Path]]  # for each, by the name in it

    def of_lab(self, key: str) -> str:
        return _joined(getattr(bench.lab, key) for bench in self.benches)

    def of_report(self, key: str) -> str:
        return _joined(getattr(bench.report, key) for bench in self.benches)

    @property
    def reference(self) -> str:
        """The latest number and revision, since a report has only one."""
        reports = (bench.report for bench in reversed(self.benches))
        report = next((each for each in reports if each.number or each.revision), None)
        if report is None:
            return ""
        return ", ".join(
            filter(None, (report.number, report.revision and f"revision {report.revision}"))
        )

    @property
    def approvals(self) -> list[tuple[str, str]]:
        return list(dict.fromkeys(a for b in self.benches for a in b.report.approvals.items()))

    @property
    def equipment(self) -> list[Equipment]:
        return list(dict.fromkeys(each for b in self.benches for each in b.report.equipment))

    @property
    def checked(self) -> list[Checked]:
        return list(dict.fromkeys(each for b in self.benches for each in b.report.checked))


def details_in_bench(bench: Bench) -> Details:
    return Details([bench.settings], [{name: bench.file(name) for name in bench.settings.pictures}])


def details_on_record(records: Iterable[Record]) -> Details:
    ordered = sorted(records, key=lambda record: record.header.started_utc)
    images = [{name: kept_picture(r.folder, name) for name in r.bench.pictures} for r in ordered]
    return Details([record.bench for record in ordered], images)


def laboratory_chapter(details: Details) -> Iterator[Block]:
    about = facts(
        ("Laboratory", details.of_lab("name")),
        ("Address", details.of_lab("address")),
        ("Accreditation", details.of_lab("accreditation")),
        ("Test site", details.of_report("site")),
        ("Conditions", details.of_report("conditions")),
        ("Notes", details.of_report("notes")),
    )
    if about.rows or details.equipment:
        yield Heading("Laboratory and conditions")
    if about.rows:
        yield about
    if details.equipment:
        yield Heading("Test equipment", 2)
        yield table(
            ("Equipment", "Model", "Serial number", "Calibrated", "Due"),
            [
                (
                    each.name,
                    each.model,
                    each.serial,
                    str(each.calibrated or ""),
                    str(each.due or ""),
                )
                for each in details.equipment
            ],
            (2.4, 2, 1.6, 1.1, 1.1),
        )


def calibration_notes(details: Details, records: Sequence[Record]) -> Iterator[str]:
    """Equipment whose dates do not cover the days on which it was used."""
    for each in details.equipment:
        users = [record for record in records if each in record.bench.report.equipment] or records
        first, last = (date.fromisoformat(utc[:10]) for utc in period_utc(users))
        name = each.name + f" (serial {each.serial})" * bool(each.serial)
        if each.due and each.due < last:
            yield f"{name}: its calibration was due on {each.due}, and the tests ran until {last}."
        if each.calibrated and each.calibrated > first:
            yield f"{name}: it was calibrated on {each.calibrated}, after the tests began."


def logo(details: Details, gallery: Gallery) -> str | None:
    for bench, images in zip(details.benches[::-1], details.images[::-1], strict=True):
        if name := bench.lab.logo:
            return gallery.add_image(name, images[name])
    return None


def photographs_annex(details: Details, gallery: Gallery) -> Iterator[Block]:
    blocks: list[Block] = []
    for bench, images in zip(details.benches, details.images, strict=True):
        for each in bench.report.photographs:
            caption = each.caption or Path(each.file).name
            if name := gallery.add_image(each.file, images[each.file]):
                blocks.append(Picture(name, caption, photograph=True))
            else:
                blocks.append(Paragraph(f"{caption}: {each.file} is missing or cannot be read."))
    if blocks:
        yield Heading("Annex: photographs", new_page=True)
        yield from dict.fromkeys(blocks)


def _joined(values: Iterable[str]) -> str:
    return "; ".join(dict.fromkeys(filter(None, values)))
