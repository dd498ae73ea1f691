import json
import shlex
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from topent._cli import main


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Run `topent ...` in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        status = main(shlex.split(line) if isinstance(line, str) else line)
        out, err = capsys.readouterr()
        data = json.loads(out) if out.startswith("{") else None
        return SimpleNamespace(status=status, out=out, err=err, json=data)

    return run


@pytest.fixture
def executable():
    return str(Path(sys.executable).with_name("topent"))
