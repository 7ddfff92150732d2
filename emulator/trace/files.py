"""What stored results share: one writer at a time, and the true reason when a file fails."""

import errno
import os
import shutil
import sqlite3
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path, PurePath
from typing import BinaryIO
from urllib.parse import quote

from emulator.errors import InputError

_DAMAGE = ("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR")


@contextmanager
def owned(path: Path, lock: Path | None = None) -> Iterator[None]:
    """Be the only writer of `path`, or raise `InputError` before anything has changed.

    The lock is on an empty file beside it, and belongs to one opening of that file. So it holds
    between threads too, outlasts whoever else opens the file, and ends with its process.
    """
    lock = (lock or path.with_name(f".{path.name[:200]}.lock")).absolute()
    try:
        lock.parent.mkdir(parents=True, exist_ok=True)
        while (holder := _take(lock)) is None:
            pass
    except BlockingIOError:
        raise InputError(
            f"{path} is being written by another run. Wait for it, or choose another path."
        ) from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {reason(error, lock)}") from None
    try:
        yield
    finally:
        if sys.platform == "win32":
            holder.close()  # an open file cannot be removed there
        with suppress(OSError):
            lock.unlink()
        holder.close()


def _take(lock: Path) -> BinaryIO | None:
    """None if the last owner removed the file just as it was being locked."""
    with ExitStack() as stack:
        holder = stack.enter_context(lock.open("ab", buffering=0))
        _lock(holder)
        with suppress(FileNotFoundError):
            if os.path.samestat(lock.stat(), os.fstat(holder.fileno())):
                stack.pop_all()
                return holder
    return None


def _lock(file: BinaryIO) -> None:
    """Raises `BlockingIOError` if another has the lock."""
    if sys.platform == "win32":
        import msvcrt

        file.seek(1 << 30)  # locked bytes cannot be read, which would stop a copy of the folder
        try:
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        except PermissionError:
            raise BlockingIOError from None
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def sqlite_uri(path: PurePath) -> str:
    """Always with an empty host: SQLite takes a Windows share as file:////server/share."""
    text = quote(os.fsencode(path.as_posix()), safe="/:")
    return f"file://{'' if text.startswith('/') else '/'}{text}"


def read_only(path: Path) -> sqlite3.Connection:
    """For any thread. A transaction that a killed writer left open is undone first."""
    path = path.resolve()

    def connect(mode: str) -> sqlite3.Connection:
        db = sqlite3.connect(
            f"{sqlite_uri(path)}?mode={mode}", timeout=30, uri=True, check_same_thread=False
        )
        try:
            db.execute("PRAGMA trusted_schema = OFF")
            db.execute("SELECT 1 FROM sqlite_master").fetchall()
        except sqlite3.Error:
            db.close()
            raise
        return db

    try:
        return connect("ro")
    except sqlite3.OperationalError:
        if not (journal := Path(f"{path}-journal")).exists():
            raise
    with suppress(sqlite3.Error):
        connect("rw").close()
        return connect("ro")
    # The folder cannot be written to, so a private copy is mended.
    with tempfile.TemporaryDirectory() as folder:
        shutil.copyfile(journal, Path(folder, "copy-journal"))
        with closing(sqlite3.connect(shutil.copyfile(path, Path(folder, "copy")))) as mended:
            mended.backup(private := sqlite3.connect("", check_same_thread=False))
    return private


def check_folder(folder: Path) -> None:
    """Raise `InputError` unless files could be made there. It leaves nothing behind."""
    nearest = next(each for each in (folder, *folder.absolute().parents) if os.path.lexists(each))
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(f"cannot write in {folder}: {reason(error, folder)}") from None


def is_damage(error: BaseException) -> bool:
    """Whether the fault is in the file's content, and not in its circumstances."""
    return not isinstance(error, sqlite3.Error | OSError) or _code(error).startswith(_DAMAGE)


def reason(error: BaseException, path: Path) -> str:
    """The cause and the fix, for a file that could not be read or written."""
    code, number = _code(error), getattr(error, "errno", None)
    if code.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
        return "another program keeps it locked. Close that, and try again."
    if code.startswith(("SQLITE_IOERR", "SQLITE_FULL")) or number in (errno.EFBIG, errno.ENOSPC):
        if limit := _size_limit():
            return f"files may have only {limit:,} bytes here (ulimit -f). Raise that limit."
        return f"{getattr(error, 'strerror', error)}. Check the disk and its free space."
    if isinstance(error, sqlite3.ProgrammingError):
        return "it has been closed. Open it again."
    if code.startswith(("SQLITE_READONLY", "SQLITE_CANTOPEN")) or number in (
        errno.EACCES,
        errno.EROFS,
    ):
        barred = next(
            (p for p in (path, path.parent) if p.exists() and not os.access(p, os.W_OK)), None
        )
        why = f"{barred} is read-only" if barred else str(error)
        return f"{why}. Check the path and its rights, or choose another."
    return f"{getattr(error, 'strerror', None) or error}. Choose another path."


def _code(error: BaseException) -> str:
    return str(getattr(error, "sqlite_errorname", ""))


def _size_limit() -> int | None:
    if sys.platform == "win32":
        return None
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_FSIZE)
    return None if limit == resource.RLIM_INFINITY else limit
