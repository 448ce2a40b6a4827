import pytest
from matplotlib.figure import Figure


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture
def line(ax):
    """The x and y of the line on `ax` whose label starts so."""
    return lambda label: next(
        line.get_xydata().T for line in ax.lines if line.get_label().startswith(label)
    )
