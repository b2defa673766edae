"""Writing a `Forest` as `.slp` text, as a term or as a drawing. Each gives its text in pieces."""

from collections.abc import Callable, Iterator
from functools import partial
from hashlib import sha256
from itertools import islice

from fslp.errors import Error
from fslp.grammar.brackets import bracket_string, term_pieces
from fslp.grammar.forest import Builder, Forest, Op
from fslp.grammar.integers import brief
from fslp.grammar.normal import normal_form, step_sides
from fslp.grammar.spelling import quote, variable
from fslp.grammar.strings import StringProgram

MOST_NODES = 100_000_000


def require_expandable(forest: Forest) -> None:
    """Refuse a forest that is too large to be spelled out node by node."""
    if (nodes := forest.nodes) > MOST_NODES:
        raise Error(f"too large to expand: {brief(nodes)} nodes, and the limit is {MOST_NODES}")


def write_term(forest: Forest) -> Iterator[str]:
    """The expanded forest, with no line break."""
    require_expandable(forest)
    program: StringProgram[str] = StringProgram()
    string = bracket_string(program, forest)
    pieces = term_pieces(program.letters(string)) if string else iter(["()"])
    return iter(lambda: "".join(islice(pieces, 1 << 16)), "")


def write_rules(forest: Forest, *, by_content: bool = False) -> Iterator[str]:
    """One operation a line, the start first.

    Names `by_content` do not shift when another rule comes or goes, which keeps a diff short.
    """
    forest = _tidy(forest)
    name = (
        _content_names(forest).__getitem__
        if by_content
        else partial(variable, start=forest.rules - 1)
    )
    for index in _shown(forest):
        yield f"{name(index)} = {_body(forest, index, name)}\n"


def write_normal(forest: Forest) -> Iterator[str]:
    """The normal form, in exactly the five kinds of rule that the paper allows."""
    normal = normal_form(forest)
    ranks, start = normal._ranks(), normal.rules - 1

    def name(rule: int | None) -> str:
        # Every forest has a leaf, so the empty forest is there, as the first rule.
        return variable(rule or 0, start)

    for index in range(start, -1, -1):
        op, first, second = normal._rule(index)
        if op == Op.NODE and ranks[index]:
            left, right = step_sides(normal, second)
            body = f"{quote(normal._labels[first])}({name(left)} _ {name(right)})"
        elif op == Op.NODE:
            body = f"{quote(normal._labels[first])}({name(second)})"
        elif op == Op.FILL or not ranks[index]:
            body = _body(normal, index, name)
        else:
            continue
        yield f"{name(index)} = {body}\n"


def write_dot(forest: Forest) -> Iterator[str]:
    """The grammar in Graphviz's language: a box for each rule, dashed for a context."""
    forest = _tidy(forest)
    start = forest.rules - 1
    yield 'digraph fslp {\n  ordering=out;\n  node [shape=box, fontname="monospace"];\n'
    for index in _shown(forest):
        name = variable(index, start)
        text = f"{name} = {_body(forest, index, lambda rule: variable(rule, start))}"
        text = text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
        yield f'  {name} [label="{text}"{", style=dashed" if forest._ranks()[index] else ""}];\n'
        for operand in _operands(forest, index):
            yield f"  {name} -> {variable(operand, start)};\n"
    yield "}\n"


def _tidy(forest: Forest) -> Forest:
    """The same with no repeated, useless or unreachable rule."""
    builder = Builder()
    return builder.finish(builder.add(forest))


def _content_names(forest: Forest) -> list[str]:
    def digest(*parts: str) -> str:
        return sha256(" ".join(parts).encode()).hexdigest()

    digests = forest._fold_all(
        empty=digest("()"),
        hole=digest("_"),
        node=lambda label, children: digest("node", quote(label), children),
        concat=partial(digest, "concat"),
        fill=partial(digest, "fill"),
    )
    width = next(n for n in (8, 16, 64) if len({whole[:n] for whole in digests}) == len(digests))
    return [*(f"A{whole[:width]}" for whole in digests[:-1]), "S"]


def _operands(forest: Forest, index: int) -> list[int]:
    op, first, second = forest._rule(index)
    if op == Op.NODE:
        return [] if forest._ops[second] == Op.EMPTY else [second]
    return [first, second] if op in (Op.CONCAT, Op.FILL) else []


def _shown(forest: Forest) -> range:
    """The rules from the start down, but for an empty forest that only leaves refer to."""
    ops, start = forest._ops, forest.rules - 1
    fills = (second for op, _, second in forest._rules() if op == Op.FILL)
    hidden = start > 0 and ops[0] == Op.EMPTY and 0 not in fills
    return range(start, 0 if hidden else -1, -1)


def _body(forest: Forest, index: int, name: Callable[[int], str]) -> str:
    op, first, second = forest._rule(index)
    match op:
        case Op.CONCAT:
            return f"{name(first)} {name(second)}"
        case Op.FILL:
            return f"{name(first)}<{name(second)}>"
        case Op.NODE:
            label = quote(forest._labels[first])
            return label if forest._ops[second] == Op.EMPTY else f"{label}({name(second)})"
    return "_" if op == Op.HOLE else "()"
