import pytest

from editor import Editor


@pytest.fixture(scope="module")
def running():
    editor = Editor()
    yield editor
    assert editor.quit() == (0, "")


@pytest.fixture
def editor(running):
    yield running
    for uri in list(running.texts):
        running.close(uri)
    assert running.messages == []


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "môj priečinok" / "common").mkdir(parents=True)
    return tmp_path / "môj priečinok"


@pytest.fixture
def park(folder):
    return (folder / "park.tariff").as_uri()
