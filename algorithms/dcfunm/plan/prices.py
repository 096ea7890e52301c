"""The methods that apply to a task, from the cheapest on."""

import heapq
from collections.abc import Iterator, Sequence
from math import inf

from dcfunm.errors import TooLargeError, UndefinedFunctionError
from dcfunm.methods.method import Method
from dcfunm.methods.task import Task
from dcfunm.plan.attempt import objection


def by_price(
    methods: Sequence[Method], task: Task, failures: list[Exception]
) -> Iterator[tuple[Method, float]]:
    """A price is refined only while it is the least, so pricing never outweighs the best method.

    Why a method has no price is added to the `failures`.
    """
    quotes = {
        k: method.prices(task) for k, method in enumerate(methods) if not objection(method, task)
    }
    queue = [(-inf, k) for k in quotes]
    while queue and queue[0][0] < inf:
        price, k = heapq.heappop(queue)
        try:
            refined = next(quotes[k], None)
        except TooLargeError as error:
            failures.append(error)
            continue
        except UndefinedFunctionError as error:
            if not task.operator.is_lost_in_rounding(error.eigenvalue):
                raise
            failures.append(error)
            continue
        if refined is None:
            yield methods[k], price
        else:
            heapq.heappush(queue, (refined, k))
