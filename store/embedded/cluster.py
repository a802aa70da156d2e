"""One Postgres data folder: create it, start it, stop it. The caller holds the lock."""

import os
import secrets
import shutil
import socket
import time
from contextlib import suppress
from pathlib import Path

import psutil

from config.errors import CemsError, TransientError
from config.operating_system import (
    IS_WINDOWS,
    is_private,
    make_private,
    private_folder,
    replace_file,
    write_private,
)
from store.embedded import programs

USER = DATABASE = "cems"
HOST = "127.0.0.1"

_SETTINGS = f"""
listen_addresses = '{HOST}'
unix_socket_directories = ''
shared_buffers = 256MB
work_mem = 32MB
max_wal_size = 2GB
# Room for a large file's log, so that its load does not stop to write it.
wal_buffers = 64MB
wal_writer_delay = 20ms
random_page_cost = 1.1
timezone = 'UTC'
log_timezone = 'UTC'
log_checkpoints = off
"""
_ACCESS = f"# Only with a password, and only from this machine.\nhost all all {HOST}/32 scram-sha-256\n"
# Crash recovery takes as long as it takes, and giving up would only start it again.
_PATIENCE_SECONDS = "86400"
_LOG_BYTES = 5 * 2**20


class Cluster:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._data = folder / "data"
        self._log = folder / "server.log"
        self._password = folder / "password"
        self._pid_file = self._data / "postmaster.pid"

    @property
    def password(self) -> str:
        return self._password.read_text().strip()

    def ensure_running(self, port: int | None) -> int:
        """The port that it listens on. `port` applies only if the server has to be started."""
        while self._server_process():
            lines = self._pid_lines()
            if len(lines) >= 8 and lines[7].strip() == "ready":
                if self._password.exists():
                    return int(lines[3])
                if failure := self.stop():
                    raise TransientError(
                        f"{self._password} is lost, and the database did not stop. {failure}"
                    )
            time.sleep(0.05)
        self._prepare()
        for attempt in range(6):
            chosen = port or _free_port()
            failure = self._run("pg_ctl", "start", "--silent", "-t", _PATIENCE_SECONDS, "-o", f"-p {chosen}")
            if not failure:
                return chosen
            # The children of a killed server take a moment to notice, and hold its memory until then.
            time.sleep(0.2 * attempt)
        raise TransientError(f"The embedded database did not start. {failure}")

    def stop(self) -> str | None:
        """Gives the cause if it still runs, as it does when another account started it."""
        if not (server := self._server_process()):
            return None
        failure = self._run("pg_ctl", "stop", "--silent", "-m", "fast", "--no-wait")
        while self._server_process(server.pid):
            if failure:
                return failure
            time.sleep(0.01)
        return None

    def own(self, path: Path) -> None:
        """What root makes in an ordinary user's home must stay usable by that user."""
        if programs.is_root():
            home = self._folder.parent.stat()
            os.chown(path, home.st_uid, home.st_gid, follow_symlinks=False)

    def _prepare(self) -> None:
        if self._log.exists() and self._log.stat().st_size > _LOG_BYTES:
            with suppress(PermissionError):
                self._log.replace(self._log.with_suffix(".old.log"))
        if not os.path.lexists(self._data):
            self._create()
        version_file = self._data / "PG_VERSION"
        if not version_file.exists():
            raise CemsError(
                f"{self._data} is not a whole Postgres data folder, and it is left as it is. "
                "Put the missing files back, or move the folder away and restore a backup."
            )
        if (version := version_file.read_text().strip()) != programs.MAJOR_VERSION:
            raise CemsError(
                f"{self._data} is from Postgres {version}, and this program has {programs.MAJOR_VERSION}. It is left "
                "as it is. Back it up with the program that made it, and restore that into an empty home."
            )
        # No server is running here, so a pid file is left over from a crash or came with a copy.
        self._pid_file.unlink(missing_ok=True)
        self._hand_over(self._data)
        if not self._password.exists():
            self._set_password(self._data)

    def _create(self) -> None:
        """Built under another name, so that a folder named data is always a whole one."""
        for abandoned in self._folder.glob("unfinished-*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        draft = private_folder(self._folder / f"unfinished-{secrets.token_hex(4)}")
        self._hand_over(draft)
        options = ("-U", USER, "--auth=reject", "--encoding=UTF8", "--locale=C")
        if failure := self._run("initdb", *options, data=draft):
            raise TransientError(f"The embedded database could not be created. {failure}")
        (draft / "pg_hba.conf").write_text(_ACCESS)
        with (draft / "postgresql.conf").open("a") as settings:
            settings.write(_SETTINGS)
        self._set_password(draft, f"CREATE DATABASE {DATABASE}\n")
        replace_file(draft, self._data)

    def _set_password(self, data: Path, more_commands: str = "") -> None:
        password = secrets.token_hex(24)
        commands = f"ALTER ROLE {USER} PASSWORD '{password}'\n{more_commands}"
        quiet = ("-c", "exit_on_error=on", "-c", "log_min_error_statement=panic")
        if failure := self._run("postgres", "--single", *quiet, "postgres", data=data, commands=commands):
            raise TransientError(f"The embedded database could not be set up. {failure}")
        write_private(self._password, password)
        self.own(self._password)

    def _hand_over(self, data: Path) -> None:
        account = programs.server_account(data, self._folder.parent)
        if account and data.stat().st_uid != account.uid:
            for path in (*data.rglob("*"), data.resolve()):
                os.chown(path, account.uid, account.gid, follow_symlinks=False)
        # On Windows, Postgres gives up an administrator's rights, so whoever starts it must be let in by name.
        is_fit = is_private(data) if IS_WINDOWS else not data.stat().st_mode & 0o027
        if not is_fit:
            make_private(data)

    def _run(self, program: str, *arguments: str, data: Path | None = None, commands: str = "") -> str | None:
        """Gives None, or the cause of its failure."""
        data = data or self._data
        with self._log.open("ab") as log:
            start = log.tell()
            self.own(self._log)
            account = programs.server_account(data, self._folder.parent)
            status = programs.run(program, *arguments, data=data, account=account, log=log, commands=commands)
        if status == 0:
            return None
        return self._cause_after(start) or f"{program} ended with status {status}, and gave no cause."

    def _pid_lines(self) -> list[str]:
        try:
            return self._pid_file.read_text(errors="replace").splitlines()
        except (FileNotFoundError, NotADirectoryError):
            return []

    def _server_process(self, pid: int | None = None) -> psutil.Process | None:
        """The live server of this very folder. After a reboot the recorded id may be another program's."""
        try:
            process = psutil.Process(pid or abs(int(self._pid_lines()[0])))
            if process.status() == psutil.STATUS_ZOMBIE or not process.name().startswith("postgres"):
                return None
        except (IndexError, ValueError, psutil.NoSuchProcess):
            return None
        try:
            return process if self._data.samefile(process.cwd()) else None
        except psutil.AccessDenied:
            return process if self._started_with(process) else None
        except (psutil.NoSuchProcess, OSError):
            return None

    def _started_with(self, process: psutil.Process) -> bool:
        lines = self._pid_lines()
        return len(lines) > 2 and abs(process.create_time() - int(lines[2])) < 60

    def _cause_after(self, start: int) -> str | None:
        lines = self._log.read_bytes()[start:].decode(errors="replace").strip().splitlines()[-30:]
        telling = [
            line for line in lines if any(word in line for word in ("FATAL", "PANIC", "error", "could not"))
        ]
        return f"{self._log} says: {' '.join((telling or lines)[-4:])}" if lines else None


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return probe.getsockname()[1]
