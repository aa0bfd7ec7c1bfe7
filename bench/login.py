"""Benchmark of the time from starting a login shell to its prompt, with the system's stock start-up files."""
import shutil
import time

from measure import Result, duration, heading, row
from terminal import Terminal

LOGINS_PER_ROUND = 20
PROMPTS = {"Elk": rb"~> ", "bash": rb"~[$#] "}


def log_in(bench, peer, environment):
    start = time.perf_counter()
    with Terminal([*bench.program(peer), "-l"], environment) as terminal:
        terminal.wait_for(PROMPTS[peer])
        return time.perf_counter() - start


def section(bench):
    if not bench.wants("stock-files"):
        return
    home = shutil.copytree("/etc/skel", bench.scratch / "login")
    environment = {**bench.environment(), "HOME": str(home), "ELK_SH": "/bin/false"}
    results = {peer: Result([], 0) for peer in PROMPTS}
    # The shells take turns, so that a slow period of the machine affects both alike.
    for _ in range(bench.rounds * LOGINS_PER_ROUND):
        for peer, result in results.items():
            result.seconds.append(log_in(bench, peer, environment))
    heading("Login", "Elk", "bash")
    row("To the prompt, with the stock files", duration(results["Elk"]), results["Elk"].ratio_to(results["bash"]))
