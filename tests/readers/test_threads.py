"""Work in a second thread keeps its order, its errors and a bounded queue."""

import pytest

from sadzba.readers.threads import WriteBehind, read_ahead


def test_only_one_item_is_read_ahead_and_an_error_comes_in_its_turn():
    made = []

    def items():
        for number in range(5):
            made.append(number)
            yield number
        raise EOFError

    ahead = read_ahead(items())
    assert [next(ahead) for _ in range(5)] == [0, 1, 2, 3, 4]
    with pytest.raises(EOFError):
        next(ahead)
    made.clear()
    ahead = read_ahead(items())
    next(ahead)
    ahead.close()
    assert made == [0, 1]


def test_all_is_written_in_order():
    written = []
    writer = WriteBehind(written.extend)
    for number in range(50):
        writer.add(number)
    writer.finish()
    writer.abandon()
    assert written == list(range(50))


@pytest.mark.parametrize("count", [1, 50])
def test_a_failed_write_is_raised_and_blocks_nobody(count):
    def write(items):
        raise OSError(next(items))

    writer = WriteBehind(write)
    with pytest.raises(OSError, match="0"):
        for number in range(count):
            writer.add(number)
        writer.finish()
    writer.abandon()
