"""A shell on a pseudo-terminal."""
import fcntl
import os
import pty
import re
import select
import signal
import struct
import termios
import time

QUIET = 0.02
PATIENCE = 30
ESCAPES = re.compile(rb"\x1b(\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b]*(\x07|\x1b\\)|[()].|.)")
ANSWERS = {b"\x1b[6n": b"\x1b[1;1R", b"\x1b[c": b"\x1b[?62c"}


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
        """What the shell writes next, after answering its queries; None if it stays quiet."""
        if not select.select([self.fd], [], [], timeout)[0]:
            return None
        written = os.read(self.fd, 65536)
        for query, answer in ANSWERS.items():
            if query in written:
                os.write(self.fd, answer * written.count(query))
        return written

    def wait_for_bytes(self, pattern, prepare=bytes):
        written = b""
        while not (found := re.search(pattern, prepare(written))):
            more = self.read(PATIENCE)
            if more is None:
                raise TimeoutError(f"no {pattern} in {written}")
            written += more
        return found

    def wait_for(self, pattern):
        """Looks in the text alone."""
        self.wait_for_bytes(pattern, lambda written: ESCAPES.sub(b"", written))

    def settle(self):
        """Returns the time of the last output, so that a suggestion that comes late is counted."""
        last = time.perf_counter()
        while self.read(QUIET) is not None:
            last = time.perf_counter()
        return last
