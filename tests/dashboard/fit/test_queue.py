import threading
from queue import SimpleQueue

import pytest
from wsgp_dashboard.fit.background import FitQueue

import wsgp_core as wsgp


class Visitor:
    """Joins the queue on a thread, and holds its turn until it leaves."""

    def __init__(self, queue):
        self.stop, self.heard = threading.Event(), SimpleQueue()
        self.thread = threading.Thread(target=self.visit, args=[queue], daemon=True)
        self.thread.start()

    def visit(self, queue):
        try:
            with queue.turn(self.stop, self.heard.put):
                self.heard.put("running")
                self.stop.wait()
        except wsgp.Stopped:
            self.heard.put("gave up")

    def hears(self):
        return self.heard.get(timeout=30)

    def leave(self):
        self.stop.set()
        self.thread.join()


def test_fits_take_turns_in_order_and_learn_their_place():
    queue, visitors = FitQueue(running=1, waiting=3), []
    for expected in ("running", 1, 2, 3):
        visitors.append(Visitor(queue))
        assert visitors[-1].hears() == expected
    first, second, third, fourth = visitors

    third.leave()
    assert (third.hears(), fourth.hears()) == ("gave up", 2)
    first.leave()
    assert (second.hears(), fourth.hears()) == ("running", 1)
    second.leave()
    assert fourth.hears() == "running"
    fourth.leave()
    assert len(queue) == 0


def test_a_full_queue_refuses_and_a_failed_fit_frees_its_place():
    queue, stop = FitQueue(running=1, waiting=0), threading.Event()
    with (
        pytest.raises(wsgp.InputError, match="server is full"),
        queue.turn(stop, print),
        queue.turn(stop, print),
    ):
        pass
    assert len(queue) == 0
