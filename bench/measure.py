"""Times commands side by side, checks that they agree, and prints the results."""
import hashlib
import os
import random
import shutil
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

WORKLOADS = Path(__file__).resolve().parent / "workloads"
# For each peer: its command, and the endings of the files that it can run, best first.
PEERS = {
    "dash": (["dash"], ["sh"]),
    "bash": (["bash"], ["bash", "sh"]),
    "ksh93": (["ksh93"], ["sh"]),
    "busybox": (["busybox", "sh"], ["sh"]),
    "zsh": (["zsh"], ["bash", "sh"]),
    "fish": (["fish"], ["fish"]),
    "Nushell": (["nu"], ["nu"]),
    "Lua": (["lua5.4"], ["lua"]),
    "LuaJIT": (["luajit", "-joff"], ["lua"]),
    "CPython": (["python3"], ["py"]),
    "mawk": (["mawk", "-f"], ["awk"]),
}
# Search /usr/bin first, so that the system's program is measured and not a version manager's wrapper around it.
SEARCH_PATH = "/usr/bin:" + os.environ["PATH"]


@dataclass
class Result:
    seconds: list[float]
    megabytes: float

    def ratio_to(self, other):
        return statistics.median(own / theirs for own, theirs in zip(self.seconds, other.seconds))


@dataclass
class Bench:
    elk: str
    scratch: Path
    rounds: int
    soak_commands: int
    only: list[str]

    def wants(self, workload):
        return not self.only or workload in self.only

    def environment(self):
        return {"PATH": SEARCH_PATH, "HOME": str(self.scratch), "LANG": "C.UTF-8", "TERM": "xterm-256color"}

    def program(self, peer):
        """The command that starts a peer, which is a program that Elk is compared with, or that starts "Elk" itself."""
        name, *flags = [self.elk] if peer == "Elk" else PEERS[peer][0]
        return [shutil.which(name, path=SEARCH_PATH), *flags]

    def script(self, peer, workload):
        endings = ["elk"] if peer == "Elk" else PEERS[peer][1]
        return next(path for ending in endings if (path := WORKLOADS / workload / f"main.{ending}").exists())

    def commands(self, workload, peers, argument):
        return {peer: [*self.program(peer), self.script(peer, workload), argument] for peer in ["Elk", *peers]}

    def write(self, name, text):
        (self.scratch / name).write_text(text)
        return self.scratch / name

    def compare(self, commands, rounds=None):
        """Checks that the commands print the same, and then times them. They take turns in each round, so that a
        slow period of the machine affects them all alike."""
        commands = {name: [str(word) for word in command] for name, command in commands.items()}
        results, outputs = {}, {}
        for name, command in commands.items():
            outputs[name], megabytes = self.inspect(command)
            results[name] = Result([], megabytes)
        if len(set(outputs.values())) > 1:
            sys.exit(f"these print different things: {commands}")
        # A command that runs after a large program finds the processor's caches cold, so the order changes each round.
        order = random.Random(1)
        for _ in range(rounds or self.rounds):
            for name in order.sample(list(commands), len(commands)):
                results[name].seconds.append(self.time(commands[name]))
        return results

    def inspect(self, command):
        """Runs a command once, and returns a digest of its output and its peak memory in megabytes. GNU time starts
        the command, because a child of Python would count Python's own memory towards its peak."""
        report = self.scratch / "memory"
        with open(self.scratch / "output", "w+b") as output:
            subprocess.run(["time", "-f", "%M", "-o", report, *command], stdout=output, env=self.environment(), check=True)
            output.seek(0)
            return hashlib.file_digest(output, "sha256").digest(), int(report.read_text()) / 1024

    def time(self, command):
        environment, quiet = self.environment(), [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
        start = time.perf_counter()
        _, status = os.waitpid(os.posix_spawn(command[0], command, environment, file_actions=quiet), 0)
        elapsed = time.perf_counter() - start
        if status:
            sys.exit(f"failed: {command}")
        return elapsed


def row(*cells):
    print("| " + " | ".join(f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True)


def heading(*cells):
    print()
    row(*cells)
    print("|" + "---|" * len(cells))


def duration(result):
    milliseconds = statistics.median(result.seconds) * 1000
    return f"{milliseconds:.2f} ms" if milliseconds < 10 else f"{milliseconds:.0f} ms"


def memory(result):
    return f"{result.megabytes:.1f} MB"
