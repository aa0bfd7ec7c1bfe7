"""Soak test: types the lines of soak.txt at one prompt, over and over, and watches for leaks of file descriptors,
child processes and memory."""
import os
import re
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from measure import heading, row
from terminal import Terminal

KEYS = {"<Enter>": "\r", "<Tab>": "\t", "<Up>": "\x1b[A", "<Ctrl-C>": "\x03", "<Ctrl-R>": "\x12", "<Ctrl-U>": "\x15", "<Ctrl-Z>": "\x1a"}
# Matches the terminal marks (OSC 133) for the end of a command, with its status, and for the end of the next prompt.
NEXT_PROMPT = re.compile(rb"\x1b\]133;D;(\d+).*\x1b\]133;B", re.DOTALL)
SAMPLES = 10


@dataclass
class Step:
    kind: str
    status: str
    keys: str
    when_ready: str = ""


def steps():
    lines = Path(__file__).with_suffix(".txt").read_text().splitlines()
    return [Step(*line.split("  ")) for line in lines if not line.startswith("#")]


def expand_keys(keys, round_number):
    for name, key in KEYS.items():
        keys = keys.replace(name, key)
    return keys.replace("NNN", str(round_number))


def run_step(terminal, step, round_number):
    terminal.send(expand_keys(step.keys, round_number) + "\r")
    if step.when_ready:
        terminal.wait_for_bytes(re.compile(b"ready"))
        terminal.send(expand_keys(step.when_ready, round_number))
    ending = terminal.wait_for_bytes(NEXT_PROMPT)
    if ending[1].decode() != step.status:
        sys.exit(f"round {round_number}: `{step.keys}` gave status {ending[1].decode()}: {ending.string}")


class Process:
    def __init__(self, pid):
        self.files = Path(f"/proc/{pid}")
        self.children = self.files / f"task/{pid}/children"

    def is_asleep(self):
        return "State:\tS" in (self.files / "status").read_text()

    def descriptors(self):
        return len(os.listdir(self.files / "fd"))

    def processes(self):
        """The number of child processes, including zombies."""
        return len(self.children.read_text().split())

    def kilobytes(self):
        return int(re.search(r"RssAnon:\s*(\d+)", (self.files / "status").read_text())[1])

    def cpu_seconds(self):
        return int((self.files / "schedstat").read_text().split()[0]) / 1e9


def section(bench):
    chosen = [step for step in steps() if bench.wants(step.kind)]
    rounds = -(-bench.soak_commands // (len(chosen) * SAMPLES))
    commands = rounds * len(chosen)
    home = bench.scratch / "soak"
    home.mkdir()
    heading("Commands", "Descriptors", "Child processes", "Heap", "History file", "Time for a command", "Of which in the shell")
    with Terminal(bench.program("Elk"), {**bench.environment(), "HOME": str(home)}) as terminal:
        terminal.wait_for(rb"> ")
        shell, held = Process(terminal.pid), set()
        for sample in range(SAMPLES):
            start, computed = time.perf_counter(), shell.cpu_seconds()
            for round_number in range(sample * rounds, (sample + 1) * rounds):
                for step in chosen:
                    run_step(terminal, step, round_number + 1)
            spent = time.perf_counter() - start, shell.cpu_seconds() - computed
            # Wait until the shell is idle before counting: while it draws the prompt, it briefly has a file or two
            # open.
            terminal.settle()
            while not shell.is_asleep():
                terminal.settle()
            held.add((shell.descriptors(), shell.processes()))
            history = (home / ".local/share/elk/history").stat().st_size
            sizes = f"{shell.kilobytes() / 1024:.2f} MB", f"{history / 2**20:.2f} MB"
            times = (f"{seconds * 1000 / commands:.2f} ms" for seconds in spent)
            row(f"{(sample + 1) * commands:,}", shell.descriptors(), shell.processes(), *sizes, *times)
    if len(held) > 1:
        sys.exit("the number of descriptors or of child processes has changed")
