"""Each address gets all its parcels, in the order of their senders, from few tasks."""

import random

import pytest

from sadzba.batch.shuffle import Sender, bundle, shuffled


class AtOnce:
    tasks = 0

    def submit(self, function, calls):
        results = [function(*each.arguments, *each.needs) for each in calls]
        self.tasks += len(results)
        return results


@pytest.mark.parametrize(("share", "most_tasks"), [(0.02, 900), (0.5, 6000), (1, 6000)])
def test_parcels_keep_their_order(share, most_tasks):
    choose, count, workers = random.Random(1), 200, AtOnce()
    held = [
        {at: [bytes([sender, at])] for at in range(count) if choose.random() < share}
        for sender in range(count)
    ]
    deliveries = shuffled(workers, [Sender(each, sorted(each)) for each in held], count)
    for at, own in enumerate(deliveries):
        assert bundle(*own).get(at, []) == [each[at][0] for each in held if at in each]
    assert workers.tasks <= most_tasks
