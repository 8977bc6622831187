"""Check a table, a trial list, an IQ file or a whole set against a standard."""

import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from fractions import Fraction
from pathlib import Path

import click

from dfsgen.cli.options import (
    BAND,
    STANDARD,
    complete_standard,
    json_option,
    raw_file_options,
    split_list,
)
from dfsgen.cli.output import print_json, print_table
from dfsgen.cli.trial_options import list_options
from dfsgen.waveforms.conformance.findings import Finding
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.standards.scoring import Score
from dfsgen.waveforms.standards.standard import NO_STANDARD, Standard
from dfsgen.waveforms.verification.verify import Verification, verify

_SHOWN_OF_A_RULE = 5  # in one trial; a hopper can break a rule a hundred times


@click.command("verify", help=__doc__, epilog="Example: dfsgen verify lab.xlsx --standard fcc-2016")
@click.argument("path", type=click.Path(path_type=Path, allow_dash=True))
@click.option(
    "--standard",
    type=STANDARD,
    shell_complete=complete_standard,
    help="The edition of the rules to check against. [default: the one that the file names, "
    "else fcc-2006]",
)
@click.option(
    "--type",
    "radar_types",
    multiple=True,
    help="Check only this radar type, and assume it for trials that state none. [default: "
    "worked out from the pulses]",
)
@click.option(
    "--detection-band",
    type=BAND,
    help="The band, in MHz, into which at least one hop of a hopping radar must fall. "
    "[default: the set's]",
)
@click.option(
    "--complete", is_flag=True, help="Also fail if a radar type is missing or has too few trials."
)
@list_options
@raw_file_options
@json_option
def command(
    path: Path,
    standard: Standard | None,
    radar_types: tuple[str, ...],
    detection_band: Band | None,
    complete: bool,
    columns: str | None,
    sheet: str | None,
    rate_hz: float | None,
    center_mhz: float | None,
    datatype: str | None,
    as_json: bool,
) -> None:
    result = verify(
        "/dev/stdin" if str(path) == "-" else path,
        standard,
        radar_types=split_list(radar_types),
        detection_band_mhz=detection_band,
        complete=complete,
        columns=columns,
        sheet=sheet,
        rate_hz=rate_hz,
        center_mhz=center_mhz,
        datatype=datatype,
    )
    if as_json:
        print_json({"conforming": result.conforming} | asdict(result, dict_factory=_plain))
    else:
        _print(result)
    failing = ("fail", "incomplete") if complete else ("fail",)
    failed = result.score is not None and result.score.verdict in failing
    sys.exit(0 if result.conforming and not failed else 1)


def _plain(fields: list[tuple[str, object]]) -> dict[str, object]:
    return {key: float(v) if isinstance(v, Fraction) else v for key, v in fields}


def _print(result: Verification) -> None:
    _print_findings(result.findings)
    verdict = "Conforms to" if result.conforming else "Does not conform to"
    standard = "any standard" if result.standard == NO_STANDARD else result.standard
    types = ", ".join(f"{count} of type {name}" for name, count in result.types.items())
    if result.waveforms_checked:
        click.echo(f"{verdict} {standard}. Trials checked: {result.trials} ({types}).")
    else:
        click.echo(
            "The list holds only outcomes, so the waveforms are not checked. "
            f"Trials listed, under {standard}: {result.trials} ({types})."
        )
    if result.tolerance:
        click.echo(f"Recordings measured: {result.recordings}. Tolerance: {result.tolerance}.")
    if result.score:
        _print_score(result.score)
    if result.caveat:
        click.echo(result.caveat)


def _print_findings(findings: Sequence[Finding]) -> None:
    counts = Counter[tuple[object, ...]]()
    for finding in findings:
        key = (finding.severity, finding.rule, finding.radar_type, finding.trial)
        counts[key] += 1
        if finding.trial is None or counts[key] <= _SHOWN_OF_A_RULE:
            click.echo(f"{finding.severity.capitalize()}: {finding}")
    if hidden := sum(
        max(0, n - _SHOWN_OF_A_RULE) for key, n in counts.items() if key[3] is not None
    ):
        click.echo(f"{hidden} more of the same kinds are in --json.")


def _print_score(score: Score) -> None:
    def percent(value: Fraction | None) -> str:
        return "" if value is None else f"{float(value):.1f} %"

    rows = [
        (
            one.radar_type,
            f"{one.detected} of {one.trials}",
            percent(one.percent),
            one.rule,
            one.verdict,
        )
        for one in score.types
    ]
    if mean := score.aggregate:
        rule = f"a mean of {float(mean.required_percent):g} %"
        rows.append((", ".join(mean.radar_types), "", percent(mean.percent), rule, mean.verdict))
    click.echo()
    print_table(("Type", "Detected", "Rate", "Needed", "Verdict"), rows)
    click.echo(f"\nDetections, as listed: {score.verdict}.")
