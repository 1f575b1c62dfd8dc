"""Resolves the formulas of lets, each after those that it reads, without recursion."""

from collections import defaultdict, deque
from collections.abc import Mapping

from ...grammar import syntax
from ...grammar.diagnostics import Faults, SpecError
from ..spec import Let
from .cycles import cycle_error, loops
from .formulas import Resolver, UnsettledError
from .scope import Scope


def settle_lets(
    bodies: Mapping[Let, tuple[syntax.Expr, Scope]], resolver: Resolver, faults: Faults
) -> None:
    """Gives each let its body, or else marks it as spoilt."""
    resolver.unsettled = set(bodies)
    ready = deque(bodies)
    waiting: defaultdict[Let, list[Let]] = defaultdict(list)
    blocked: dict[Let, UnsettledError] = {}

    def wake(let: Let) -> None:
        for waiter in waiting.pop(let, ()):
            del blocked[waiter]
            ready.append(waiter)

    while ready:
        let = ready.popleft()
        body, scope = bodies[let]
        try:
            let.body = resolver.value(body, scope)
            # Caching these in this order keeps a long chain of lets from recursing later.
            _ = let.decisions, let.is_truth, let.member_of
        except UnsettledError as wait:
            blocked[let] = wait
            waiting[wait.let].append(let)
        except SpecError as fault:
            faults.add(fault)
            scope.namespace.damage.declarations.add(let)
        if let not in blocked:
            resolver.unsettled.remove(let)
            wake(let)
        if not ready:
            # In `let guard = cost[guard]`, the name in brackets can only be a member.
            for loop in loops({waiter: [wait.let] for waiter, wait in blocked.items()}):
                if doubt := next((blocked[one] for one in loop if not blocked[one].certain), None):
                    resolver.not_members.add(doubt.let)
                    wake(doubt.let)

    for loop in loops({waiter: [wait.let] for waiter, wait in blocked.items()}):
        faults.add(cycle_error(loop, [blocked[let].span for let in loop]))
    for let in blocked:
        bodies[let][1].namespace.damage.declarations.add(let)
