"""The `dfsgen` command: finds the subcommands, and turns errors into exit statuses."""

import ast
import signal
import sys
from importlib import import_module
from pathlib import Path
from types import FrameType
from typing import TYPE_CHECKING, NoReturn

import click

from dfsgen.waveforms.core.errors import BenchError, InputError

if TYPE_CHECKING:
    from click.shell_completion import CompletionItem

_COMMANDS = Path(__file__).with_name("commands")


class LazyGroup(click.Group):
    """Imports a command only to run it, so that --help loads neither numpy nor GNU Radio."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(path.stem for path in _COMMANDS.glob("[a-z]*.py"))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = import_module(f"dfsgen.cli.commands.{cmd_name}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, _summary(name)) for name in self.list_commands(ctx)])

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list["CompletionItem"]:
        from click.shell_completion import CompletionItem

        names = [name for name in self.list_commands(ctx) if name.startswith(incomplete)]
        options = click.Command.shell_complete(self, ctx, incomplete)
        return [CompletionItem(name, help=_summary(name)) for name in names] + options


def _summary(name: str) -> str:
    """A command's one-line docstring, without importing it."""
    with (_COMMANDS / f"{name}.py").open(encoding="utf-8") as source:
        return ast.literal_eval(source.readline())


@click.group(cls=LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="dfsgen", message="dfsgen %(version)s")
def dfsgen() -> None:
    """Test whether a 5 GHz Wi-Fi device detects radar and leaves its channel, as the rules for
    dynamic frequency selection (DFS) require. dfsgen makes the radar test signals, and sends them
    with GNU Radio and one software-defined radio, or to a simulated device.

    Start with: dfsgen demo

    The exit status is 0 for done or pass, 1 for fail, 2 for bad input, and 3 if the test set-up
    cannot give an answer.
    """


def main() -> None:
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), _unwind)
    try:
        sys.exit(dfsgen.main(prog_name="dfsgen", standalone_mode=False))
    except click.UsageError as error:
        if error.format_message().startswith("Usage:"):  # no command was given
            _stop(error.format_message(), 2, prefix="")
        hint = f" See '{error.ctx.command_path} --help'." if error.ctx else ""
        _stop(error.format_message() + hint, 2)
    except click.Abort:
        _stop("Interrupted.", 128 + signal.SIGINT, prefix="")
    except InputError as error:
        _stop(str(error), 2)
    except BenchError as error:
        _stop(str(error), 3)
    except OSError as error:
        _stop(f"{error.filename or 'Input or output'}: {error.strerror or error}.", 2)
    except ImportError as error:
        if (error.name or "").split(".")[0] not in ("gnuradio", "pmt"):
            raise
        _stop(
            f"This command needs GNU Radio 3.10 with gr-uhd, which {sys.executable} cannot import "
            f"({error}). Run make setup in a checkout, or install it from apt or conda-forge.",
            3,
        )


def _unwind(number: int, frame: FrameType | None) -> NoReturn:
    """Leave through every `finally`, which silences the radio and removes half-written files."""
    raise SystemExit(128 + number)


def _stop(message: str, status: int, prefix: str = "Error: ") -> NoReturn:
    click.echo(prefix + message, err=True)
    sys.exit(status)
