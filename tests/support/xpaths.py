"""Random XML documents and XPath queries."""

from lxml import etree

NAMES = "abc"
TEXTS = ["1", "2", " 2 ", "10", "-1.5", "x", "xy", "é <&>", "\n ", "NaN"]
AXES = ["", "", "", "", "child::", "descendant::", "descendant-or-self::", "self::"]
AXES += ["following-sibling::"] * 2
BACKWARD = ["parent::", "ancestor::", "ancestor-or-self::", "preceding-sibling::", "preceding::"]
# libxml2 starts the following axis of an attribute after its element, and not after the attribute.
BACKWARD += ["ancestor-or-self::*/following::"]
COMPARISONS = ["=", "=", "!=", "<", "<=", ">", ">="]


def random_xml(random, nodes=40):
    root = etree.Element("a")
    elements = [root]
    for _ in range(nodes):
        parent = random.choice(elements[-3:] if random.random() < 0.5 else elements)
        match random.randrange(10):
            case 0:
                child = etree.Comment(random.choice("12x"))
            case 1:
                child = etree.ProcessingInstruction(random.choice("ab"), random.choice("12x"))
            case _:
                names = random.sample(NAMES, random.choice([0, 0, 1, 2]))
                child = etree.Element(
                    random.choice(NAMES), {n: random.choice(TEXTS) for n in names}
                )
                child.text = random.choice([None, random.choice(TEXTS)])
                elements.append(child)
        child.tail = random.choice([None, None, random.choice(TEXTS)])
        parent.append(child)
    return etree.tostring(root, encoding="utf-8")


class Queries:
    """Makes queries. With `values`, also those that need more than the rules."""

    def __init__(self, random, *, values, elements_only=False):
        self.backward = random.random() < 0.5
        self.random, self.pick = random, random.choice
        self.values, self.elements_only = values, elements_only

    def query(self):
        match self.random.randrange(8):
            case 0:
                return f"{self.absolute(1)} | {self.absolute(1)}"
            case 1:
                return f"({self.absolute(1)})[{self.predicate(1)}]{self.pick(['', '/*', '//b'])}"
        return self.absolute(2)

    def absolute(self, depth):
        return self.pick(["//", "//", "//", "/", "/*/"]) + self.relative(depth)

    def relative(self, depth):
        path = self.step(depth)
        for _ in range(self.pick([0, 0, 1, 1, 2])):
            path += self.pick(["/", "/", "//"]) + self.step(depth)
        return path

    def step(self, depth):
        tests = [*NAMES, "*", "*", "node()"]
        if not self.elements_only:
            tests += ["*", "*", self.pick(["text()", "comment()", "processing-instruction('a')"])]
        if self.backward and self.random.random() < 0.05:
            return ".."
        axes = BACKWARD if self.backward and self.random.random() < 0.25 else AXES
        step = self.pick(axes) + self.pick(tests)
        if not self.elements_only and self.random.random() < 0.12:
            step = self.pick(["@a", "@b", "@*", "attribute::node()"])
        for _ in range(self.pick([0, 0, 1, 1, 2]) if depth else 0):
            step += f"[{self.predicate(depth - 1)}]"
        return step

    def nodes(self, depth):
        match self.random.randrange(14):
            case 0:
                return f"({self.relative(depth)} | {self.relative(depth)})"
            case 1:
                return self.absolute(0)
            case 2 if self.values:
                return f"({self.relative(depth)})[{self.predicate(0)}]{self.pick(['', '/*'])}"
            case 3 | 4:
                return self.pick([".", ".//a", "*", "node()"])
        return self.relative(depth)

    def predicate(self, depth):
        bound = self.pick(
            ["1", "1", "2", "3", "last()", "last() - 1", "0", "1.5", "2 * last() - 3"]
        )
        comparison = self.pick(COMPARISONS)
        match self.random.randrange(18 if self.values else 11):
            case 0 | 1:
                return bound
            case 2:
                return self.pick([f"position() {comparison} {bound}", f"{bound} < position()"])
            case 3:
                return f"not({self.predicate(depth)})".replace(f"not({bound})", "last() > 2")
            case 4 | 5:
                return f"({self.predicate(0)} {self.pick(['and', 'or'])} {self.predicate(depth)})"
            case 6:
                return self.pick(["name() = 'a'", "local-name() != 'b'", "contains('ab', name())"])
            case 7 | 8 | 9 | 10:
                return self.nodes(depth)
            case 11:
                return f"{self.pick(['contains', 'starts-with'])}({self.any(0)}, {self.any(0)})"
            case 12:
                return self.scalar(depth)
        return f"{self.any(depth)} {comparison} {self.any(0)}"

    def any(self, depth):
        return self.nodes(depth) if self.random.random() < 0.5 else self.scalar(depth)

    def scalar(self, depth):
        match self.random.randrange(15):
            case 0 | 1:
                return self.pick(["1", "2", "-1.5", "10", "true()", "false()"])
            case 2 | 3 | 4:
                return f"'{self.pick([*TEXTS, ''])}'"
            case 5:
                return f"{self.pick(['count', 'name', 'local-name'])}({self.nodes(depth)})"
            case 6 | 7:
                functions = ["string", "number", "boolean", "normalize-space", "string-length"]
                return f"{self.pick(functions)}({self.any(depth)})"
            case 8:
                operator = self.pick(["+", "-", "*", "mod"])
                return f"({self.nodes(0)}/self::node() {operator} {self.pick(['2', '@a', '-4'])})"
            case 9:
                return f"{self.pick(['floor', 'ceiling', 'round'])}({self.any(depth)})"
            case 10:
                return f"sum({self.nodes(depth)})"
            case 11:
                function = self.pick(["concat", "substring-before", "substring-after", "substring"])
                return f"{function}({self.any(depth)}, {self.any(0)})"
            case 12:
                function = self.pick(["concat", "translate", "substring"])
                return f"{function}({self.any(0)}, {self.any(0)}, {self.any(0)})"
        return self.pick(["position()", "last()", "position() mod 2", "last() div 2", "(1 div 0)"])
