"""What the studies share: their workers, and the table format that they print."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor

from loky import get_reusable_executor


def markdown(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines) + "\n"


def pool(workers: int | None = None) -> Executor:
    """A process for each core, each of which keeps to one thread."""
    return get_reusable_executor(workers, env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"})
