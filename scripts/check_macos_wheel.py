"""Check the wheel for macOS without running it: its tags, its library and what that imports."""

import re
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

import lief
from abi3info import DATAS, FUNCTIONS

ROOT = Path(__file__).parent.parent
TAG = "cp312-abi3-macosx_14_0_arm64"
STABLE = {f"_{symbol.name}" for symbol in (*FUNCTIONS, *DATAS)}
SYSTEM_LIBRARIES = {"/usr/lib/libSystem.B.dylib", "/usr/lib/libc++.1.dylib"}
_FLAT_LOOKUP = 254  # the ordinal of a symbol that any loaded library may give


def library_faults(file: Path) -> Iterator[str]:
    binary = lief.parse(file)
    if not isinstance(binary, lief.MachO.Binary):
        yield "it is not a Mach-O file"
        return
    if binary.header.cpu_type != lief.MachO.Header.CPU_TYPE.ARM64:
        yield "it is not for arm64"
    if not binary.build_version or binary.build_version.minos > [14, 0, 0]:
        yield "it needs a later macOS than its tag says"
    if not binary.has_code_signature:
        yield "it is not signed, so macOS would not load it"
    exported = {symbol.name for symbol in binary.exported_symbols}
    for source in sorted((ROOT / "src/native/bindings").glob("*.cpp")):
        if f"_PyInit_{source.stem}" not in exported:
            yield f"it does not export the module {source.stem}"
    needed = (it for it in binary.libraries if it.command != it.TYPE.ID_DYLIB)
    yield from (f"it needs {it.name}" for it in needed if it.name not in SYSTEM_LIBRARIES)
    # The types of our exceptions are bound weakly, in slots that already point to our own copies.
    own = {
        it.symbol.name
        for it in (binary.dyld_info.bindings if binary.dyld_info else ())
        if it.symbol
        and it.binding_class == it.CLASS.WEAK
        and any(binary.get_content_from_virtual_address(it.address, 8))
    }
    for symbol in binary.imported_symbols:
        is_from_system = 0 < symbol.library_ordinal < _FLAT_LOOKUP
        if not (is_from_system or symbol.name in STABLE or symbol.name in own):
            yield f"it imports {symbol.name!s}, which is not in Python's stable ABI"


def faults(wheel: Path) -> Iterator[str]:
    with zipfile.ZipFile(wheel) as packed, tempfile.TemporaryDirectory() as folder:
        packed.extractall(folder)
        [metadata] = Path(folder).glob("*.dist-info/WHEEL")
        if re.findall(r"^Tag: (\S+)", metadata.read_text(), re.M) != [TAG]:
            yield f"the tag is not {TAG}"
        file = Path(folder, "fslp/native/library.abi3.so")
        found = library_faults(file) if file.exists() else ["it is missing"]
        yield from (f"{file.name}: {fault}" for fault in found)


if __name__ == "__main__":
    sys.exit("\n".join(faults(max(ROOT.glob(f"dist/fslp-*-{TAG}.whl")))) or None)
