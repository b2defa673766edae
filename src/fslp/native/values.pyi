from collections.abc import Callable

from fslp.native.stream import Sink

def walk(value: object, sink: Sink, describe: Callable[[object], object], /) -> None: ...

class Recorder(Sink):
    recording: bytes

def play(recording: bytes, sink: Sink, /) -> None: ...

class JsonWriter(Sink):
    text: bytes
    lost_types: bool
