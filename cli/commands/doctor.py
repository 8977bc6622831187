"""Check the software, the radio and the bench. With --arm it sends real radar signals."""

import os
import sys
import tempfile
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import asdict, replace
from pathlib import Path

import click

import dfsgen.blocks  # noqa: F401  (keeps GNU Radio's log off standard output)
from dfsgen.bench.doctor.bundle import write_bundle
from dfsgen.bench.doctor.health import Check, check_bench, check_software
from dfsgen.bench.levels.bench import Bench
from dfsgen.cli.level_options import bench_option
from dfsgen.cli.options import json_option
from dfsgen.cli.output import print_json
from dfsgen.waveforms.core.errors import InputError


@click.command("doctor", help=__doc__, epilog="Example: dfsgen doctor --bench bench.toml --arm")
@bench_option("The bench file. With neither this nor --device, it only looks for radios.")
@click.option(
    "--device",
    metavar="ARGS",
    help="The radio's device arguments, such as type=b200 or driver=hackrf. [default: the bench's]",
)
@click.option(
    "--leakage",
    is_flag=True,
    help="Measure and store what the radio hears of its own transmitter. Terminate both ports "
    "first.",
)
@click.option(
    "--arm",
    is_flag=True,
    help="Also run the checks that transmit. Do so only into a cable or a shielded room.",
)
@click.option(
    "--bundle",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Save a zip file for a bug report, with none of the bench file's commands.",
)
@json_option
def command(
    bench: Bench | None,
    device: str | None,
    leakage: bool,
    arm: bool,
    bundle: Path | None,
    as_json: bool,
) -> None:
    if leakage and not (arm and bench and bench.settings.receives):
        raise InputError("--leakage needs --arm, and a --bench with a receive path.")
    if leakage and bench and bench.settings.receiver:
        raise InputError(
            "--leakage is for a radio that listens to itself, and this bench has none."
        )
    if bench and device is not None:
        radio = bench.settings.radio.model_copy(update={"args": device})
        bench = replace(bench, settings=bench.settings.model_copy(update={"radio": radio}))
    checks: list[Check] = []
    with _bundled(bundle, checks, bench) if bundle else nullcontext():
        for check in _checks(bench, device, arm, leakage):
            checks.append(check)
            if not as_json:
                click.echo(f"{check.status:8}{check.name:21}{check.found}")
                if check.remedy:
                    click.echo(f"{'':29}-> {check.remedy}")
    healthy = all(check.status != "fail" for check in checks)
    if as_json:
        print_json({"ok": healthy, "checks": [asdict(check) for check in checks]})
    sys.exit(0 if healthy else 3)


@contextmanager
def _bundled(path: Path, checks: list[Check], bench: Bench | None) -> Iterator[None]:
    """It is written however the checks end, since that is when it is needed."""
    if path.exists() or not path.parent.is_dir():
        raise InputError(f"{path} exists, or its folder does not. Give --bundle a new file.")
    with tempfile.NamedTemporaryFile("r", errors="replace") as log:
        os.environ.update(UHD_LOG_FILE=log.name, UHD_LOG_FILE_LEVEL="debug")  # read as it loads
        try:
            yield
        except Exception as error:
            checks.append(Check("dfsgen", "fail", "".join(traceback.format_exception(error))))
            raise
        finally:
            write_bundle(path, checks, bench, log.read())
            click.echo(f"Wrote {path}.", err=True)


def _checks(bench: Bench | None, device: str | None, arm: bool, leakage: bool) -> Iterator[Check]:
    software = list(check_software())
    yield from software
    if bench:
        yield from check_bench(bench)
    if any(check.status == "fail" for check in software):
        yield Check("Radio", "skipped", "It needs GNU Radio and UHD.")
        return
    from dfsgen.blocks.drivers.checks import check_any_radio, check_radio

    if (source := bench or device) is None:
        yield check_any_radio()
    else:
        yield from check_radio(source, arm, leakage)
