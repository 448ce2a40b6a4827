import pytest

from sim_ss.files import read


@pytest.fixture
def saved(tmp_path):
    """Read text or bytes as a file."""

    def read_saved(content, *columns, **roles):
        path = tmp_path / "log.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(path, columns, **roles)

    return read_saved


@pytest.fixture
def values(saved):
    """The values of each output's only run."""

    def read_values(content, *columns, **roles):
        outputs, _ = saved(content, *columns, **roles)
        return {name: run.values.tolist() for name, (run,) in outputs.items()}

    return read_values
