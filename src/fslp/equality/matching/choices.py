"""The ways to go on when no goal can be simplified.

Different choices give some variable different values, so no match is found twice.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from math import gcd

from fslp.equality.matching.goals import Goal, multiplicities
from fslp.equality.matching.parts import Bag, Parts, Slice, without
from fslp.equality.matching.patterns import Item, Node, Variable

# Yields the goals for each choice in turn, and is sent back whether that choice led to a match.
Choices = Generator[list[Goal], bool, None]


def one_child(parts: Parts, items: Sequence[Item], item: Item, children: Bag) -> Choices:
    """An item that takes one child of an unordered node tries each distinct child."""
    copies, others = items.count(item), [other for other in items if other != item]
    for tree, count in children.items():
        if count >= copies and (not isinstance(item, Node) or parts.open(tree)[0] == item.label):
            yield [Goal(others, without(children, tree, copies)), Goal([item], parts.whole(tree))]


def places(parts: Parts, children: Slice, length: int) -> Generator[int, bool, None]:
    """Yield where `length` neighbours can start, from left to right.

    The caller sends back whether to try the same trees again further right. A rule in which no
    place is worth another try is skipped from then on, however often it occurs.
    """
    row, start, stop = children
    if not length:
        for place in range(start, stop + 1):
            if not (yield place):
                return
        return
    barren: set[int] = set()
    hits = 0
    ahead = [("enter", row, 0)]
    while ahead:
        match ahead.pop():
            case "enter", rule, offset if rule not in barren:
                end = offset + parts.widths[rule]
                if max(offset, start) + length > min(end, stop):
                    continue
                if start <= offset and end <= stop:
                    ahead.append(("leave", rule, hits))
                if halves := parts.halves(rule):
                    left, right = halves
                    middle = offset + parts.widths[left]
                    ahead += ("enter", right, middle), ("cross", rule, offset)
                    ahead.append(("enter", left, offset))
                else:
                    hits += yield offset
            case "cross", rule, offset:
                middle = offset + parts.widths[parts.rules.firsts[rule]]
                end = min(offset + parts.widths[rule], stop)
                first = max(middle - length + 1, offset, start)
                for place in range(first, min(middle, end - length + 1)):
                    hits += yield place
            case "leave", rule, earlier_hits if hits == earlier_hits:
                barren.add(rule)


def portions(items: Sequence[Item], variable: Variable, children: Bag, most: Bag) -> Iterator[Bag]:
    """One of several elastic variables under an unordered node takes each part of `most` in turn.

    The copies of one tree are shared out independently of all others, so the amounts are counted
    through like the digits of a number. An amount must leave what the other variables can take.
    """
    counts = multiplicities(items)
    copies = counts.pop(variable.key)
    coins = frozenset(counts.values())
    if not all(_is_sum(count, coins | {copies}) for count in children.values()):
        return

    def amounts(tree: int) -> Iterator[int]:
        possible = range(min(most.get(tree, 0), children[tree] // copies) + 1)
        return (it for it in possible if _is_sum(children[tree] - copies * it, coins))

    digits = {tree: amounts(tree) for tree in children}
    taken = {tree: next(digit, -1) for tree, digit in digits.items()}
    while -1 not in taken.values():
        yield {tree: amount for tree, amount in taken.items() if amount}
        for tree, digit in digits.items():
            if (amount := next(digit, None)) is not None:
                taken[tree] = amount
                break
            digits[tree] = amounts(tree)
            taken[tree] = next(digits[tree])
        else:
            return


def _is_sum(amount: int, coins: frozenset[int]) -> bool:
    """Whether any number of each coin can add up to `amount`."""
    # By Schur's bound, a large amount needs only to be a multiple of what divides all the coins.
    if amount >= (min(coins) - 1) * (max(coins) - 1):
        return amount % gcd(*coins) == 0
    sums = 1  # as bits
    for coin in coins:
        for doubling in range((amount // coin).bit_length()):
            sums |= sums << (coin << doubling)
    return bool(sums >> amount & 1)
