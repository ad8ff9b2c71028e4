import textwrap
from pathlib import Path

import pytest

from faircenters import InputError
from faircenters.readers import Sources, load


@pytest.fixture(autouse=True)
def town(tmp_path, monkeypatch):
    """Work in a folder with three areas and two sites."""
    monkeypatch.chdir(tmp_path)
    Path("areas.csv").write_text(
        "id,lat,lon,people,old,band\n"
        "01,50.1,-3.1,1200,300,low\n02,50.2,-3.2,800,80,high\nNA,50.3,-3.3,50,5,low\n"
    )
    Path("sites.csv").write_text(
        "site,lat,lon,open,cost\nHall,50.15,-3.1,yes,5\nMill - East,50.3,-3.25,no,7\n"
    )


@pytest.fixture
def write():
    def write(name, content):
        if isinstance(content, str):
            content = textwrap.dedent(content).lstrip("\n").encode()
        Path(name).write_bytes(content)
        return name

    return write


@pytest.fixture
def study():
    def study(clients="areas.csv", **options):
        return load(Sources(clients, **options))

    return study


@pytest.fixture
def refusal(study):
    """Return the message with which the files are refused."""

    def refusal(*clients, **options):
        with pytest.raises(InputError) as caught:
            study(*clients, **options)
        return str(caught.value)

    return refusal
