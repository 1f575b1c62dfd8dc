"""The portfolios that exhaust a budget and serve every region: counted, listed and sampled.

Dynamic programming counts the paths from each `_State`, deciding requests one by one and a region
at a time. Unranking by those counts gives the portfolio of any rank (Nijenhuis and Wilf 1978).
"""

import math
import random
from collections.abc import Iterator, Sequence
from fractions import Fraction

from ...grammar.diagnostics import error

MOST_STATES = 2_000_000

Portfolio = tuple[int, ...]
"""The places of the requests that are funded, in order."""
_State = tuple[int, int, bool]
"""The money left, the cheapest request refused, and whether this region has been served."""


class Portfolios:
    """What a portfolio leaves buys no other request. A region with no request needs none."""

    def __init__(self, costs: Sequence[float], regions: Sequence[int], budget: float) -> None:
        if not all(0 <= cost < math.inf for cost in costs):
            raise error("portfolios need every `request_cost` to be 0 or more, and finite")
        self._order = sorted(range(len(costs)), key=lambda at: (regions[at], -costs[at]))
        in_order = [regions[at] for at in self._order]
        self._ends_region = [
            in_order[step + 1 : step + 2] != [region] for step, region in enumerate(in_order)
        ]
        ample = 2 * sum(costs) + 1
        *self._costs, money = _integer([*(costs[at] for at in self._order), min(budget, ample)])
        self._later = [sum(self._costs[step + 1 :]) for step in range(len(costs))]
        self._start: _State = (money, money + 1, False)
        self._ways = self._counted()
        self.count = self._ways[0].get(self._start, 0)

    def at(self, rank: int) -> Portfolio:
        """Each rank below `count` has a portfolio of its own."""
        state, funded = self._start, []
        for step, request in enumerate(self._order):
            for funds, following in self._moves(step, state):
                ways = self._ways[step + 1].get(following, 0)
                if rank < ways:
                    state = following
                    funded += [request] * funds
                    break
                rank -= ways
        return tuple(sorted(funded))

    def sample(self, most: int, seed: int) -> list[Portfolio]:
        """All of them, or else `most`, uniformly and without repeats (Bentley and Floyd 1987)."""
        chance = random.Random(seed)
        ranks: set[int] = set()
        for top in range(max(0, self.count - most), self.count):
            rank = chance.randrange(top + 1)
            ranks.add(top if rank in ranks else rank)
        # In a random order, a run that is cut short has still tried a fair sample.
        return [self.at(rank) for rank in chance.sample(sorted(ranks), len(ranks))]

    def _moves(self, step: int, state: _State) -> Iterator[tuple[bool, _State]]:
        left, cheapest, served = state
        cost, later, last = self._costs[step], self._later[step], self._ends_region[step]
        if cost <= left and left - cost - later < cheapest:
            yield True, (left - cost, min(cheapest, left - cost + 1), not last)
        if (served or not last) and left - later < min(cheapest, cost):
            yield False, (left, min(cheapest, cost), served and not last)

    def _counted(self) -> list[dict[_State, int]]:
        layers, room = [{self._start: 1} if self._start[0] >= 0 else {}], MOST_STATES
        for step in range(len(self._order)):
            layers.append({to: 1 for state in layers[-1] for _, to in self._moves(step, state)})
            if (room := room - len(layers[-1])) < 0:
                raise error(
                    "the requests' costs add up in too many ways to count the portfolios",
                    hint="round `request_cost` to a coarser unit, such as the nearest 5,000",
                )
        for step in reversed(range(len(self._order))):
            after = layers[step + 1]
            layers[step] = {
                state: sum(after[to] for _, to in self._moves(step, state))
                for state in layers[step]
            }
        return layers


def _integer(amounts: Sequence[float]) -> list[int]:
    """In a unit that makes them all integers, read as decimals so that 0.1 + 0.2 is 0.3."""
    exact = [Fraction(f"{amount:.15g}") for amount in amounts]
    unit = math.lcm(*(amount.denominator for amount in exact))
    return [int(amount * unit) for amount in exact]
