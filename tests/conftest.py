import inspect
import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("MPLBACKEND", "agg")
os.environ.setdefault("OMP_NUM_THREADS", "1")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder that holds the public measurements, which are not part of the project."""
    folder = os.environ.get("EBULLIO_DATA")
    if not folder:
        pytest.skip("needs the public data sets: set EBULLIO_DATA (see docs/validation.md)")
    return Path(folder).resolve()


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty folder."""
    from typer.testing import CliRunner

    from ebullio._cli.commands import app

    monkeypatch.chdir(tmp_path)
    # Click before 8.2 mixes stderr into stdout, unless it is told not to.
    apart = {"mix_stderr": False} if "mix_stderr" in inspect.signature(CliRunner).parameters else {}
    return lambda *words: CliRunner(**apart).invoke(app, [str(word) for word in words], catch_exceptions=False)


@pytest.fixture
def own_kinds_forgotten():
    """A strategy or model that a test defines joins its family, and must not outlive the test."""
    import ebullio

    ebullio.load_case("boiling-3c")
    before = {family: dict(family.members) for family in (ebullio.Cooling, ebullio.Electrical)}
    yield
    for family, members in before.items():
        family.members.clear()
        family.members.update(members)
