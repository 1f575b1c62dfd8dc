"""Resolves lets, random values and recourses, each after those that it reads, without recursion."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Mapping

from ....grammar.diagnostics import Faults, SpecError
from ...ir.spec import Quantity
from ..cycles import cycle_error, loops
from ..formulas import Resolver, UnsettledError


def settle(
    tasks: Mapping[Quantity, Callable[[], None]], resolver: Resolver, faults: Faults
) -> Iterator[Quantity]:
    """Runs each task until it waits for no other. Yields each quantity as soon as it is spoilt."""
    resolver.unsettled = set(tasks)
    ready = deque(tasks)
    waiting: defaultdict[Quantity, list[Quantity]] = defaultdict(list)
    blocked: dict[Quantity, UnsettledError] = {}

    def wake(quantity: Quantity) -> None:
        for waiter in waiting.pop(quantity, ()):
            del blocked[waiter]
            ready.append(waiter)

    def deadlocks() -> Iterator[list[Quantity]]:
        return loops({waiter: [wait.quantity] for waiter, wait in blocked.items()})

    while ready:
        quantity = ready.popleft()
        try:
            tasks[quantity]()
            # Caching these in this order keeps a long chain of lets from recursing later.
            _ = quantity.randoms, quantity.decisions, quantity.is_truth, quantity.member_of
        except UnsettledError as wait:
            blocked[quantity] = wait
            waiting[wait.quantity].append(quantity)
        except SpecError as fault:
            faults.add(fault)
            yield quantity
        if quantity not in blocked:
            resolver.unsettled.remove(quantity)
            wake(quantity)
        if not ready:
            # In `let guard = cost[guard]`, the name in brackets can only be a member.
            for loop in deadlocks():
                if doubt := next((blocked[one] for one in loop if not blocked[one].certain), None):
                    resolver.not_members.add(doubt.quantity)
                    wake(doubt.quantity)

    for loop in deadlocks():
        faults.add(cycle_error(loop, [blocked[one].span for one in loop]))
    yield from blocked
