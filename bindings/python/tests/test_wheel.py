"""What the installed wheel holds beside its code."""

from importlib.metadata import distribution
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[3]


@pytest.mark.parametrize("name", ["LICENSE-APACHE", "LICENSE-MIT"])
def test_the_wheel_has_the_licence(name: str) -> None:
    assert distribution("keyrack").read_text(f"licenses/{name}") == (ROOT / name).read_text()
