"""Benchmark of the first prompt and of single keystrokes on a pseudo-terminal, with a long history."""
import random
import re
import statistics
import subprocess
import time

from measure import heading, row
from terminal import Terminal

TYPED = "git commit --amend -m 'something that no entry of the history says'"


def home_with_history(bench, entries):
    home = bench.scratch / f"home{entries}"
    history = home / ".local/share/fish/fish_history"
    history.parent.mkdir(parents=True)
    # Without this folder, fish would start to generate completions from every manual page in the background.
    (history.parent / "generated_completions").mkdir()
    pick = random.Random(1)
    verbs = ["git commit -m", "git checkout", "cargo test", "ssh host", "ls -l", "make", "vim", "grep -r"]
    history.write_text("".join(f"- cmd: {pick.choice(verbs)} item{index}\n  when: {1_700_000_000 + index}\n" for index in range(entries)))
    environment = {**bench.environment(), "HOME": str(home)}
    subprocess.run([bench.elk, "-c", "history import fish"], env=environment, check=True, stdout=subprocess.DEVNULL)
    return environment


def session(bench, peer, environment):
    """Starts a shell and types one line. Returns the seconds to its first prompt, and the seconds for each key."""
    keys, start = [], time.perf_counter()
    with Terminal(bench.program(peer), environment) as terminal:
        terminal.wait_for(rb"[>#] ")
        first_prompt = time.perf_counter() - start
        terminal.settle()
        for key in TYPED:
            start = time.perf_counter()
            terminal.send(key)
            terminal.wait_for(re.escape(key.encode()))
            keys.append(terminal.settle() - start)
    return first_prompt, keys


def summary(sessions):
    """The median time to the first prompt, and the median and 99th percentile of a key."""
    keys = [seconds for _, keys in sessions for seconds in keys]
    return statistics.median(start for start, _ in sessions), statistics.median(keys), statistics.quantiles(keys, n=100)[-1]


def section(bench):
    if not bench.wants("history"):
        return
    heading("At the prompt", "History entries", "Elk", "fish")
    for entries in (100_000, 1_000_000):
        environment = home_with_history(bench, entries)
        titles = ["First prompt", "A keystroke, median", "A keystroke, 99th percentile"]
        # The shells take turns, so that a slow spell of the machine affects both.
        elk, fish = zip(*([session(bench, peer, environment) for peer in ["Elk", "fish"]] for _ in range(bench.rounds)))
        for title, own, theirs in zip(titles, summary(elk), summary(fish)):
            row(title, f"{entries:,}", f"{own * 1000:.2f} ms", own / theirs)
