import pytest

import sim_ss as ss


@pytest.fixture
def walk():
    """Steps up or down on 0..20, staying put at the ends."""
    return ss.MarkovModel(
        0,
        lambda n: [(min(n + 1, 20), 0.9 / 1.9), (max(n - 1, 0), 1 / 1.9)],
        {"x": float},
        discrete=True,
    )
