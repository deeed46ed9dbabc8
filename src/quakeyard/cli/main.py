"""The command's entry point. Each command imports what it needs only when it runs."""

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

from quakeyard.cli import curves, posts, records, results, studies, utilities, watching
from quakeyard.cli.output import complain, fit_the_console, keep_libraries_off_the_output
from quakeyard.files.errors import InputError
from quakeyard.version import VERSION

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)
for _command in (
    *(
        studies.example,
        studies.run,
        utilities.plan,
        utilities.hazard,
        studies.assess,
        watching.watch,
        studies.serve,
    ),
    *(records.record, records.rock, records.slide, posts.sway),
    *(curves.catalog, curves.fit, curves.risk, curves.export),
    *(results.compare, results.workbook, studies.store, studies.schema),
):
    app.command()(_command)


def _version(asked: bool) -> None:
    if asked:
        print(f"quakeyard {VERSION}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """What an earthquake will do to your equipment, what you lose, and what to fix first.

    Start with: quakeyard example toppling-site my-study
    """


def main() -> None:
    # We spread work over the cores ourselves, and idle BLAS threads would only spin against it.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    atexit.register(gc.freeze)  # or Python spends up to half a second on collecting, as it ends
    keep_libraries_off_the_output()
    fit_the_console()
    try:
        app(prog_name="quakeyard")
    except InputError as error:
        complain("error", str(error))
        sys.exit(2)
    except MemoryError:
        complain("error", "there is not enough memory. Use fewer samples, levels or records.")
        sys.exit(2)
    except OSError as error:
        complain("error", f"{error.filename or 'the system'}: {error.strerror}.")
        sys.exit(2)
