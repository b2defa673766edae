"""Events of a block's shape, and a reader written from docs/specifications/format-shape.md."""

from array import array
from collections import defaultdict
from types import SimpleNamespace

CLOSE = 2


def leaf(label):
    return label << 2


def opening(label):
    return label << 2 | 1


def pack(events):
    return array("I", events).tobytes()


def read_by_the_specification(data):
    """The events of a valid shape."""
    assert data[0] == 1
    events = _Reader(data[5:]).read()
    assert len(events) == int.from_bytes(data[1:5], "little")
    return events


_FIRST = {
    "ends": "first_end",
    "ends_body": "first_end",
    "use": "first_use",
    "define": "first_define",
}


class _Reader:
    def __init__(self, data):
        data += bytes(6)
        self.range, self.code, self.rest = 2**56, int.from_bytes(data[:7]), iter(data[7:])
        self.flags = defaultdict(lambda: (32768, 0))
        self.urns, self.fresh = defaultdict(dict), defaultdict(list)
        self.histories = defaultdict(lambda: (False,) * 4)
        self.bodies, self.definitions = [], []
        self.next = 0

    def read(self):
        events, _ = self.row("top", (None, None, None))
        assert next(self.rest, None) is None
        return events

    def outcome(self, weights):
        unit = self.range // sum(weights)
        index = 0
        while self.code >= weights[index] * unit:
            self.code -= weights[index] * unit
            index += 1
        self.range = weights[index] * unit
        self.refill()
        return index

    def uniform(self, count):
        self.range //= count
        value, self.code = divmod(self.code, self.range)
        self.refill()
        return value

    def refill(self):
        while self.range < 2**48:
            self.range, self.code = self.range * 256, self.code * 256 + next(self.rest)

    def flag(self, *name):
        p, n = self.flags[name]
        if n == 0 and name[0] in _FIRST:
            yes = self.flag(_FIRST[name[0]], name[1])
        else:
            yes = self.outcome([p, 65536 - p]) == 0
        p += 2 * (65520 - p) // (2 * n + 3) if yes else -(2 * (p - 16) // (2 * n + 3))
        self.flags[name] = p, min(n + 1, 60)
        return yes

    def draw(self, urn):
        symbol = list(urn)[self.outcome(list(urn.values()))]
        urn[symbol] += 1
        return symbol

    def row(self, kind, place, head=None):
        events, items = [], 0
        while True:
            parent, left, _ = place
            stage = {"argument": 1 + min(items, 1), "body": 3 + min(items, 3)}.get(kind, 0)
            if kind != "body" or items:
                if kind == "body":
                    ends = self.flag("ends_body", stage, self.bodies[-1].hole is not None)
                else:
                    ends = self.flag("ends", stage, parent, left)
                if ends:
                    return events, place
                head = self.head(place, stage)
            items += 1
            number = self.definition(head, place, stage)
            if number is None:
                events += self.literal(head, place)
                place = parent, head, left
                continue
            body = self.definitions[number]
            place = parent, *body.end[1:]
            for event in body.events:
                events += self.row("argument", body.hole)[0] if event is None else [event]

    def literal(self, head, place):
        match head:
            case "NODE", label:
                return [opening(label), *self.row("children", (head, None, None))[0], CLOSE]
            case "HOLE", _:
                self.bodies[-1].hole = place
                return [None]
            case kind, label:
                return [{"LEAF": leaf(label), "OPEN": opening(label), "CLOSE": CLOSE}[kind]]

    def definition(self, head, place, stage):
        fresh, reused = self.fresh[head], self.urns["reused", head]
        if (fresh or reused) and self.flag("use", stage, head):
            if not fresh or (reused and not self.flag("is_fresh", stage, head)):
                return self.draw(reused)
            index = self.uniform(len(fresh))
            number, fresh[index] = fresh[index], fresh[-1]
            fresh.pop()
            reused[number] = 1
            return number
        if head[0] == "HOLE" or not self.flag("define", stage, head):
            return None
        self.bodies.append(body := SimpleNamespace(hole=None))
        body.events, body.end = self.row("body", place, head)
        fresh.append(len(self.definitions))
        self.definitions.append(self.bodies.pop())
        return fresh[-1]

    def head(self, place, stage):
        missed = []
        for level, key in enumerate([place, place[:1], ()]):
            if urn := self.urns["heads", key]:
                found = self.flag("found", level, stage, self.histories[key])
                self.histories[key] = (*self.histories[key][1:], found)
                if found:
                    head = self.draw(urn)
                    break
            missed.append(urn)
        else:
            head = self.new_head()
        for urn in missed:
            urn[head] = 1
        return head

    def new_head(self):
        kind = next((k for k in ["LEAF", "NODE", "HOLE", "OPEN"] if self.flag("kind", k)), "CLOSE")
        if kind in ("HOLE", "CLOSE"):
            return kind, 0
        back, bits = self.flag("back"), 0
        while bits < 28 and self.flag("longer", bits):
            bits += 1
        distance = 2**bits + self.uniform(2**bits)
        label = self.next - distance if back else self.next + distance - 1
        self.next = label + 1
        return kind, label
