"""The one flag that comes before a command."""

from typing import Annotated

from typer import Exit, Option

import sim_ss


def _show(is_asked: bool) -> None:
    if is_asked:
        print(f"sim-ss {sim_ss.__version__}")
        raise Exit


def version(
    _: Annotated[
        bool, Option("--version", callback=_show, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Declares the flag, which acts as it is parsed so that no command is needed."""
