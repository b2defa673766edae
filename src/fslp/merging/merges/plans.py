"""The tree that a merge intends, and the check that its text reads as that tree."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from fslp.merging.ropes import Conflict
from fslp.merging.syntax.nodes import Block, Node


class Run(NamedTuple):
    """Children that no side has changed."""

    block: Block
    start: int
    size: int


class Built(NamedTuple):
    """A container that both sides have changed, with a plan for each child of each block."""

    base: Node
    blocks: list[list[Plan | Run | Conflict[int]]]  # a conflict counts the children on each side


# A node stands for its own data, and None for one child of which nothing is known.
Plan: TypeAlias = Node | Built | None


def doubted_nodes(plan: Plan, top: Node, grafts: dict[Node, Plan], version: int) -> Iterator[Node]:
    """Yield the nodes of the inputs that the result, whose `top` is given, does not hold rightly.

    `grafts` has the plans of nodes that one side has moved, and the other has edited.
    """
    hosts = _hosts(grafts)
    pending: list[tuple[Plan, Node]] = [(plan, top)]
    while pending:
        plan, found = pending.pop()
        if isinstance(plan, Node) and plan in grafts and grafts[plan] is not plan:
            plan = grafts[plan]
        if isinstance(plan, Node):
            if plan.digest and plan not in hosts:
                if not plan.has_data_of(found):
                    yield plan
                continue
            plan = Built(plan, [[*map(b.child, range(len(b)))] for b in plan.blocks])
        if plan is not None:
            pairs = _paired(plan, found, version)
            if pairs is None:
                yield plan.base
            pending += pairs or ()


def _paired(plan: Built, found: Node, version: int) -> list[tuple[Plan, Node]] | None:
    if plan.base.kind != found.kind or len(plan.blocks) != len(found.blocks):
        return None
    pairs: list[tuple[Plan, Node]] = []
    for parts, block in zip(plan.blocks, found.blocks, strict=True):
        at = 0
        for part in parts:
            if isinstance(part, Conflict):
                at += part[version]
            elif isinstance(part, Run):
                wanted = part.block.digests[part.start : part.start + part.size]
                if block.digests[at : at + part.size] != wanted:
                    return None
                at += part.size
            else:
                pairs += [(part, block.child(at))] if at < len(block) else []
                at += 1
        if at != len(block):
            return None
    return pairs


def _hosts(grafts: dict[Node, Plan]) -> set[Node]:
    """Return the nodes that have a graft somewhere below them."""
    hosts: set[Node] = set()
    for node in grafts:
        while node.parent and node.parent not in hosts:
            hosts.add(node := node.parent)
    return hosts
