"""Hashes of source code, which key the compile cache and the results of a user's own code."""

import ast
import functools
import hashlib
from collections.abc import Iterator
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]


def is_built_in(file: Path) -> bool:
    return file.resolve().is_relative_to(PACKAGE)


def source_files(file: Path) -> list[Path]:
    """A file and all that it imports, directly or not, from its own project."""
    file = file.resolve()
    root = import_root(file)
    found = [file]
    for current in found:
        for imported in _read(current, root, _stamp(current))[1]:
            if imported not in found:
                found.append(imported)
    return found


def source_hash(file: Path) -> str:
    """Changes with the content of `source_files(file)`, and not with where they lie."""
    root = import_root(file.resolve())
    digests = [_read(source, root, _stamp(source))[0] for source in source_files(file)]
    return hashlib.sha256("".join(digests).encode()).hexdigest()[:16]


@functools.cache
def kernel_hash() -> str:
    return source_hash(PACKAGE / "kernel" / "ops.py")


def import_root(file: Path) -> Path:
    folder = file.parent
    while (folder / "__init__.py").exists():
        folder = folder.parent
    return folder


def _stamp(file: Path) -> tuple[int, int]:
    # Our own files count as they were first read: that is the code which this process runs.
    if file.is_relative_to(PACKAGE):
        return 0, 0
    status = file.stat()
    return status.st_mtime_ns, status.st_size


@functools.cache
def _read(file: Path, root: Path, stamp: tuple[int, int]) -> tuple[str, list[Path]]:
    content = file.read_bytes().replace(b"\r\n", b"\n")
    tree = ast.parse(content, str(file))
    statements = tree.body if file.is_relative_to(PACKAGE) else ast.walk(tree)
    candidates = [path for statement in statements for path in _imported_paths(statement, file, root)]
    files = [option for path in candidates for option in (path.with_suffix(".py"), path / "__init__.py")]
    return hashlib.sha256(content).hexdigest(), [option for option in files if option.is_file()]


def _imported_paths(statement: ast.AST, file: Path, root: Path) -> Iterator[Path]:
    if isinstance(statement, ast.Import):
        yield from (root.joinpath(*alias.name.split(".")) for alias in statement.names)
    elif isinstance(statement, ast.ImportFrom):
        base = file.parents[statement.level - 1] if statement.level else root
        module = base.joinpath(*(statement.module or "").split("."))
        yield module
        yield from (module / alias.name for alias in statement.names)
