from collections.abc import Callable

from fslp.native.stream import Reader, Sink

def newick_reader(sink: Sink, /) -> Reader: ...

class Libfyaml:
    def __init__(self, address_of: Callable[[str], int], /) -> None: ...

class YamlReader:
    def __init__(
        self, library: Libfyaml, next_chunk: Callable[[], bytes], sink: Sink, /
    ) -> None: ...
    def step(self) -> bool: ...
