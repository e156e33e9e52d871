"""Arguments in, text out. Each command imports what it needs when it runs, so `--help` is instant."""

import os
import sys
from collections.abc import Callable
from typing import Annotated

import typer
from typer.core import TyperGroup

from .. import __version__
from ..core.files import print_in_utf8
from ..core.kinds import Foreign
from ..core.worker_process import collect_less
from ..errors import AsymptoticsError, InputError
from . import chains, checks, derive, evolve, models, numbers, pages, paper, sweeps, waves
from .console import complain, showing_warnings

_GROUPS: dict[str, tuple[Callable[..., None], ...]] = {
    "Your model": (
        pages.example,
        models.expand,
        waves.dispersion,
        waves.reduce,
        derive.derive,
        evolve.evolve,
        checks.check,
        pages.report,
    ),
    "The paper": (paper.reproduce, numbers.constant, numbers.field, chains.solve, sweeps.sweep, chains.simulate),
}


class _Grouped(TyperGroup):
    def format_commands(self, ctx: Foreign, formatter: Foreign) -> None:
        for heading, functions in _GROUPS.items():
            with formatter.section(heading):
                formatter.write_dl([(f.__name__, self.commands[f.__name__].get_short_help_str(80)) for f in functions])


app = typer.Typer(
    cls=_Grouped,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for group in _GROUPS.values():
    for command in group:
        app.command()(command)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"asymptotics {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Turn lattice equations into continuum equations, and check the result.

    With no file, derive and check are the paper's. With a process file, solve and sweep are
    your model's.
    The exit status is 0 on success, 1 if a check fails, and 2 on bad input.

    \b
    Example:
      asymptotics reproduce --quick
    """


def main(arguments: list[str] | None = None) -> None:
    """Run the `asymptotics` command."""
    print_in_utf8()
    collect_less()
    try:
        try:
            with showing_warnings():
                app(arguments, prog_name="asymptotics")
        finally:
            if sys.stdout is not None:
                sys.stdout.flush()  # here, where a full disk can still be reported
    except AsymptoticsError as error:
        complain(error)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        sys.exit("error: out of memory")
    except OSError as error:
        # Python flushes again as it exits, and would print the same error with a traceback.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            complain(f"{error.filename or 'cannot write the output'}: {error.strerror}")
        sys.exit(2)
