from collections.abc import Callable

from fslp.native.laws import Plan
from fslp.native.stream import Sink

class Tree: ...

class Tee(Tree):
    def __init__(self, first: Tree, second: Tree, /) -> None: ...

class Normalizer(Sink):
    matched: list[int]
    def __init__(self, plan: Plan, placed: bool, tree: Tree, /) -> None: ...

class KeyedFold(Tree):
    digest: bytes
    def __init__(self, key: bytes, /) -> None: ...

class StableFold(Tree):
    digest: bytes

class Dag:
    def __init__(self, *, canonical: bool) -> None: ...
    def write(
        self, root: int, xml: bool, indent: bool, output: Callable[[bytes], object], /
    ) -> None: ...

class DagFold(Tree):
    root: int
    def __init__(self, dag: Dag, /) -> None: ...

def siphash(key: bytes, message: bytes, /) -> bytes: ...
