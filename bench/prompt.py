"""The first prompt and single keystrokes on a pseudo-terminal, with a long history."""
import fcntl
import os
import pty
import random
import re
import select
import signal
import statistics
import struct
import subprocess
import termios
import time

from measure import heading, row

TYPED = "git commit --amend -m 'something that no entry of the history says'"
QUIET = 0.02
ESCAPES = re.compile(rb"\x1b(\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b]*(\x07|\x1b\\)|[()].|.)")
ANSWERS = {b"\x1b[6n": b"\x1b[1;1R", b"\x1b[c": b"\x1b[?62c"}


class Terminal:
    def __init__(self, command, environment):
        self.pid, self.fd = pty.fork()
        if self.pid == 0:
            fcntl.ioctl(0, termios.TIOCSWINSZ, struct.pack("HHHH", 40, 160, 0, 0))
            os.chdir(environment["HOME"])
            os.execve(command[0], command, environment)

    def read(self, timeout):
        """What the shell writes next, after answering its queries; None if it stays quiet."""
        if not select.select([self.fd], [], [], timeout)[0]:
            return None
        written = os.read(self.fd, 65536)
        for query, answer in ANSWERS.items():
            os.write(self.fd, answer * written.count(query))
        return written

    def wait_for(self, pattern):
        shown = b""
        while not re.search(pattern, ESCAPES.sub(b"", shown)):
            written = self.read(10)
            if written is None:
                raise TimeoutError(f"no {pattern} in {shown}")
            shown += written

    def settle(self):
        """Returns the time of the last output, so that a suggestion that comes late is counted."""
        last = time.perf_counter()
        while self.read(QUIET) is not None:
            last = time.perf_counter()
        return last

    def close(self):
        os.kill(self.pid, signal.SIGKILL)
        os.waitpid(self.pid, 0)
        os.close(self.fd)


def home_with_history(bench, entries):
    home = bench.scratch / f"home{entries}"
    history = home / ".local/share/fish/fish_history"
    history.parent.mkdir(parents=True)
    # Otherwise fish would start to read every manual page in the background.
    (history.parent / "generated_completions").mkdir()
    pick = random.Random(1)
    verbs = ["git commit -m", "git checkout", "cargo test", "ssh host", "ls -l", "make", "vim", "grep -r"]
    history.write_text("".join(f"- cmd: {pick.choice(verbs)} item{index}\n  when: {1_700_000_000 + index}\n" for index in range(entries)))
    environment = {**bench.environment(), "HOME": str(home)}
    subprocess.run([bench.elk, "-c", "history import fish"], env=environment, check=True, stdout=subprocess.DEVNULL)
    return environment


def measure(bench, peer, environment):
    starts, keys = [], []
    for _ in range(bench.rounds):
        start = time.perf_counter()
        terminal = Terminal(bench.program(peer), environment)
        terminal.wait_for(rb"[>#] ")
        starts.append(time.perf_counter() - start)
        terminal.settle()
        for key in TYPED:
            start = time.perf_counter()
            os.write(terminal.fd, key.encode())
            terminal.wait_for(re.escape(key.encode()))
            keys.append(terminal.settle() - start)
        terminal.close()
    return statistics.median(starts), statistics.median(keys), statistics.quantiles(keys, n=100)[-1]


def section(bench):
    if not bench.wants("history"):
        return
    heading("At the prompt", "History entries", "Elk", "fish")
    for entries in (100_000, 1_000_000):
        environment = home_with_history(bench, entries)
        titles = ["First prompt", "A keystroke, median", "A keystroke, 99th percentile"]
        for title, own, theirs in zip(titles, measure(bench, "Elk", environment), measure(bench, "fish", environment)):
            row(title, f"{entries:,}", f"{own * 1000:.2f} ms", own / theirs)
