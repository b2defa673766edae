"""Random patterns, and matching and unification on plain forests, by their definitions."""

from itertools import combinations, product

from support.laws import canonical

from fslp.laws.laws import Laws


def random_laws(random):
    def some():
        return random.sample("abc", random.choice([0, 1, 1, 2]))

    return Laws(associative=some(), unordered=some() + ["/"] * (random.random() < 0.2))


def random_trees(random, labels, depth, most=3):
    """A label that starts with `?` is always a leaf."""
    chosen = random.choices(labels, k=random.randint(0, most) if depth else 0)
    return tuple(
        (label, () if label[0] == "?" else random_trees(random, labels, depth - 1, most))
        for label in chosen
    )


def nodes(trees, parent=None):
    """Each subtree in document order, with the label of its parent."""
    for tree in trees:
        yield tree, parent
        yield from nodes(tree[1], tree[0])


def name(label):
    return label.strip("?*") if label[0] == "?" else None


def instance(trees, values):
    rows = (values.get(name(label), [(label, instance(below, values))]) for label, below in trees)
    return tuple(tree for row in rows for tree in row)


def appearance(pattern, values, laws):
    """How the values look in their places. Substitutions that look the same count as one."""
    return tuple(
        canonical(values[name(label)], laws, (parent,) if parent else ())
        for (label, _), parent in nodes(pattern)
        if name(label)
    )


def is_match(pattern, values, subject, laws):
    for (label, _), parent in nodes(pattern):
        if name(label) and label[-1] != "*":
            ((root, children),) = values[name(label)]
            if root == parent and parent in laws.associative and len(children) < 2:
                return False
    return canonical(instance(pattern, values), laws) == subject


def naive_matches(pattern, subject, laws):
    """Try each part of each row of the canonical `subject` for each variable."""
    rows, trees = set(), {(tree,) for tree, _ in nodes(subject)}
    for label, row in [("/", subject), *(tree for tree, _ in nodes(subject))]:
        ends = range(len(row) + 1)
        if label in laws.unordered:
            parts = {part for size in ends for part in combinations(row, size)}
        else:
            parts = {row[start:stop] for start in ends for stop in ends}
        rows |= parts
        if label in laws.associative:
            trees |= {((label, part),) for part in parts}
    labels = sorted({label for (label, _), _ in nodes(pattern) if name(label)})
    for chosen in product(*(rows if label[-1] == "*" else trees for label in labels)):
        values = dict(zip(map(name, labels), chosen, strict=True))
        if is_match(pattern, values, subject, laws):
            yield values


def naive_unifier(one, other):
    """Robinson's algorithm."""
    values = {}
    equations = [(("", one), ("", other))]
    while equations:
        left, right = (instance([tree], values)[0] if tree[0] else tree for tree in equations.pop())
        if left == right:
            continue
        if right[0][:1] == "?":
            left, right = right, left
        if left[0][:1] == "?":
            if any(tree == left for tree, _ in nodes([right])):
                return None
            new = {name(left[0]): (right,)}
            values = {key: instance(value, new) for key, value in values.items()} | new
        elif left[0] != right[0] or len(left[1]) != len(right[1]):
            return None
        else:
            equations += zip(left[1], right[1], strict=True)
    return values
