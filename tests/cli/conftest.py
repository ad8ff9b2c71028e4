import json
import shlex
import shutil
from typing import NamedTuple

import pytest

from faircenters.cli import main
from faircenters.datasets import georgia


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FORCE_COLOR", raising=False)

    def run(line):
        with pytest.raises(SystemExit) as stop:
            main(shlex.split(line))
        return Run(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def counties(tmp_path):
    """The arguments that read the embedded example."""
    shutil.copy(georgia(), tmp_path)
    return "georgia.csv --population population --groups rural,urban,poor"


@pytest.fixture
def villages(tmp_path):
    """The arguments that read a matrix small enough to work out by hand."""
    files = {
        "areas.csv": "id,people,young,old\n01,100,90,10\n02,50,40,10\n03,40,10,30\n",
        "sites.csv": 'id,open,rent\nMill,yes,1\n"Hall, East",no,2\nFarm,no,30\n',
        "times.csv": 'id,Mill,"Hall, East",Farm\n01,2,10,30\n02,10,8,20\n03,30,20,4\n',
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    return "areas.csv --sites sites.csv --matrix times.csv --population people --groups young,old"
