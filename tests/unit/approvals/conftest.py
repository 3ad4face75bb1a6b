import pytest

from tests.support.control_room import ControlRoom


@pytest.fixture
def room(tmp_path):
    opened = []

    def make(*text, **study):
        opened.append(ControlRoom(tmp_path / str(len(opened)), *text, **study))
        return opened[-1]

    yield make
    for each in opened:
        each.journal.close()
