"""Packing objects for workers that lack the user's own modules, and refusing workers of another version."""

import functools
import hashlib
import pickle
import site
import sys
import sysconfig
from importlib import metadata
from pathlib import Path
from typing import Any

OUR_PACKAGES = ("montecarlo", "pairapprox")
LIBRARIES = ("numpy", "numba", "scipy", "sympy")  # the last two evaluate a rule's rates


class VersionMismatch(Exception):
    """A worker could give other bits than this process."""


@functools.cache
def version() -> str:
    """Return what decides the bits of a result, or whether a rule can be unpacked at all."""
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    for package in OUR_PACKAGES:
        for path in sorted((root / package).rglob("*.py"), key=lambda path: path.relative_to(root).parts):
            digest.update(path.read_text("utf-8").encode())  # as text, so that line ends do not count
    # A user's function travels as byte code, which crashes any other minor version of Python.
    python = f"{sys.implementation.name} {sys.version_info[0]}.{sys.version_info[1]}"
    libraries = [f"{name} {metadata.version(name)}" for name in LIBRARIES]
    return ", ".join([f"pairapprox source {digest.hexdigest()[:12]}", python, *libraries])


def pack(thing: object) -> tuple[str, bytes]:
    """Return an object as bytes, which hold the code of any class or function from the user's own files."""
    import cloudpickle

    already = cloudpickle.list_registry_pickle_by_value()
    own = [
        module
        for name, module in list(sys.modules.items())
        if name not in already and _is_users(name, module)
    ]
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    try:
        return version(), cloudpickle.dumps(thing)
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)


def unpack(senders_version: str, content: bytes) -> Any:
    """On a worker, return what the coordinator packed."""
    check_version(senders_version)
    return pickle.loads(content)


def check_version(senders_version: str) -> None:
    if senders_version != version():
        raise VersionMismatch(f"a worker has {version()}, but this process has {senders_version}")


def _is_users(name: str, module: object) -> bool:
    own = getattr(module, "__dict__", {})  # asking a lazy module for an attribute might import something
    file = own.get("__file__")
    if own.get("__name__") != name or not isinstance(file, str) or name.partition(".")[0] in OUR_PACKAGES:
        return False
    return file.endswith(".py") and not file.startswith(_installed_folders())


@functools.cache
def _installed_folders() -> tuple[str, ...]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    folders += [path for path in sys.path if Path(path).name in ("site-packages", "dist-packages")]
    return (*folders, site.getusersitepackages(), str(Path(pickle.__file__).parent))
