"""Runs a shell on a pseudo-terminal, types keys at it and waits for its output."""
import fcntl
import os
import pty
import re
import select
import signal
import struct
import termios
import time

QUIET_SECONDS = 0.02
TIMEOUT_SECONDS = 30
ESCAPES = re.compile(rb"\x1b(\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b]*(\x07|\x1b\\)|[()].|.)")
QUERY_REPLIES = {b"\x1b[6n": b"\x1b[1;1R", b"\x1b[c": b"\x1b[?62c"}


class Terminal:
    def __init__(self, command, environment):
        self.pid, self.fd = pty.fork()
        if self.pid == 0:
            fcntl.ioctl(0, termios.TIOCSWINSZ, struct.pack("HHHH", 40, 160, 0, 0))
            os.chdir(environment["HOME"])
            os.execve(command[0], command, environment)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        os.kill(self.pid, signal.SIGKILL)
        os.waitpid(self.pid, 0)
        os.close(self.fd)

    def send(self, keys):
        os.write(self.fd, keys.encode())

    def read(self, timeout):
        """Returns the shell's next output, or None if none comes within the timeout. Terminal queries in the output,
        such as for the cursor's position, are answered."""
        if not select.select([self.fd], [], [], timeout)[0]:
            return None
        written = os.read(self.fd, 65536)
        for query, answer in QUERY_REPLIES.items():
            if query in written:
                os.write(self.fd, answer * written.count(query))
        return written

    def wait_for_bytes(self, pattern, prepare=bytes):
        written = b""
        while not (found := re.search(pattern, prepare(written))):
            more = self.read(TIMEOUT_SECONDS)
            if more is None:
                raise TimeoutError(f"no {pattern} in {written}")
            written += more
        return found

    def wait_for(self, pattern):
        """Waits until the pattern matches the output with its escape sequences removed."""
        self.wait_for_bytes(pattern, lambda written: ESCAPES.sub(b"", written))

    def settle(self):
        """Waits until the output stops, and returns the time of the last output, so that a late suggestion is
        counted."""
        last = time.perf_counter()
        while self.read(QUIET_SECONDS) is not None:
            last = time.perf_counter()
        return last
