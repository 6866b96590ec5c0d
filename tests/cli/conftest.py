from typing import NamedTuple

import pytest

from abm.cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs `abm` with the given arguments, in this process and in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        return Outcome(main([str(argument) for argument in arguments]), *capsys.readouterr())

    return call
