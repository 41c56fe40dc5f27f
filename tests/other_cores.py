"""A stand-in for worker processes."""

from contextlib import contextmanager

import cloudpickle

from refugia.core.parallel import LENT


def copied(thing):
    return cloudpickle.loads(cloudpickle.dumps(thing))


@contextmanager
def elsewhere():
    """Lend a spreader that works on copies, last item first. Yields the size of each batch."""
    batches = []

    def backwards(function, items):
        batches.append(len(items))
        return reversed([copied(copied(function)(copied(item))) for item in reversed(items)])

    token = LENT.set(backwards)
    try:
        yield batches
    finally:
        LENT.reset(token)
