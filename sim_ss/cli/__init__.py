"""The sim-ss command. Its modules import the rest only once they run, so that --help is quick."""

import sys

import typer

from sim_ss.cli.analyze import analyze
from sim_ss.cli.run import compare, run
from sim_ss.errors import ModelError, UsageError

app = typer.Typer(
    help="Steady-state estimates, with confidence intervals that hold, for SimPy models.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
app.command()(run)
app.command()(analyze)
app.command()(compare)


def main() -> None:
    """Exits with 0 if the analysis finished, 1 if the model failed, 2 for bad usage or input."""
    try:
        app(prog_name="sim-ss")
    except (ModelError, UsageError) as error:
        print(f"sim-ss: {error}", file=sys.stderr)
        sys.exit(1 if isinstance(error, ModelError) else 2)
