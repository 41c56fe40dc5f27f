"""What the clock does to a result. The cache keeps none that another run might not repeat."""

import time

LOADED = time.time()
"""About when this process began to import the package."""


class _Stops:
    """Counts the searches and samplers that a time limit has stopped, here or in a worker."""

    count = 0


STOPS = _Stops()
