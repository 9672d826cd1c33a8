"""Items that a thread fetches ahead of their use."""

import threading
from itertools import count, islice

import pytest
from rsfusp import InputError
from rsfusp.runtime.threads import read_ahead


@pytest.mark.parametrize("threads", ["1", "2"])
def test_items_keep_their_order_and_an_error_comes_after_them(threads, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", threads)

    def failing():
        yield from (None, 0, 1, 2)
        raise InputError("cut short")

    assert list(read_ahead(range(50), 3)) == list(range(50))
    items = read_ahead(failing(), 2)
    assert list(islice(items, 4)) == [None, 0, 1, 2]
    with pytest.raises(InputError, match="cut short"):
        next(items)


def test_few_items_are_held_and_the_thread_ends_with_its_consumer(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    before, source = set(threading.enumerate()), count()
    items = read_ahead(source, 3)
    assert list(islice(items, 5)) == [0, 1, 2, 3, 4]
    (fetcher,) = set(threading.enumerate()) - before
    items.close()
    fetcher.join(60)
    assert not fetcher.is_alive() and next(source) <= 5 + 3 + 1
