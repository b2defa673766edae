"""The extension modules: loops that run once per byte or node. Sources are in src/native.

One shared library holds them all, as PEP 489 allows, which makes for a shorter build and a smaller
wheel. Each module still sets up its classes only when it is imported.
"""

import os
import sys
from importlib.machinery import ExtensionFileLoader, ModuleSpec, PathFinder


class _Finder:
    """Finds a module in the library. Those that it has are the ones with a stub in this folder."""

    @staticmethod
    def find_spec(name: str, *_: object) -> ModuleSpec | None:
        package, _dot, module = name.rpartition(".")
        if package != __name__ or not os.path.exists(os.path.join(__path__[0], f"{module}.pyi")):
            return None
        library = PathFinder.find_spec(f"{__name__}.library", __path__)
        if not (library and library.origin):
            raise ImportError("fslp's native library has not been built; run 'make build'")
        return ModuleSpec(name, ExtensionFileLoader(name, library.origin), origin=library.origin)


sys.meta_path.append(_Finder)
