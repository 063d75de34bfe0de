"""The one way in which functions are compiled and cached. A compiled function is called a kernel."""

import ast
import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs

PACKAGE = Path(__file__).parent

# Infinities and NaN keep their meaning: a log density of −∞ is a rejection.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
}


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile on first use, release the GIL, and cache on disk wherever that is possible.

    Numba notices a change to a kernel's own file, but not to a callee or a constant in another. So the
    cache's folder is named for the source of that file and of all that it imports from this package. The
    folder is the user's, since the install may be read-only.
    """
    config = vars(numba.config)
    previous = config["CACHE_DIR"]
    name = f"kernels-{source_digest(Path(function.__code__.co_filename), PACKAGE)}"
    config["CACHE_DIR"] = str(Path(previous or platformdirs.user_cache_dir("wsgp"), name))
    try:
        return _surviving_a_full_disk(numba.njit(cache=True, **_OPTIONS, **options)(function))
    except RuntimeError:  # No folder can be written to.
        return numba.njit(**_OPTIONS, **options)(function)
    finally:
        config["CACHE_DIR"] = previous


def _surviving_a_full_disk(dispatcher: Any) -> Any:
    """Numba keeps new code in memory before it writes it to the cache, so a second request finds it there."""
    if compile_and_save := getattr(dispatcher, "compile", None):  # There is none with NUMBA_DISABLE_JIT.

        def compile_anyway(signature: Any) -> Any:
            try:
                return compile_and_save(signature)
            except OSError:
                return compile_and_save(signature)

        dispatcher.compile = compile_anyway
    return dispatcher


def inline_kernel(function: Callable[..., Any]) -> Any:
    """A kernel that is copied into its callers. A call for each site would cost as much as its work."""
    return kernel(function, forceinline=True)


@cache
def source_digest(path: Path, package: Path) -> str:
    """A hash of a file, and of every file of the package that it imports, directly or through others."""
    reached, waiting = set(), [path] if path.is_file() else []
    while waiting:
        if (file := waiting.pop()) not in reached:
            reached.add(file)
            waiting += _imported_files(file, package)
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(reached))).hexdigest()[:12]


@cache
def _imported_files(path: Path, package: Path) -> list[Path]:
    """The package's files that a file imports. A package with lazy names lists its imports in a stub."""
    modules = []
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            modules += [package.parent.joinpath(*alias.name.split(".")) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = path.parents[node.level - 1] if node.level else package.parent
            module = base.joinpath(*(node.module or "").split("."))
            members = [module / alias.name for alias in node.names]
            # `from package import module` takes nothing from the package's own file.
            modules += members if all(_files_of(member) for member in members) else [module, *members]
    return [file for module in modules if module.is_relative_to(package) for file in _files_of(module)]


def _files_of(module: Path) -> list[Path]:
    candidates = (module.with_suffix(".py"), module / "__init__.py", module / "__init__.pyi")
    return [file for file in candidates if file.is_file()]
