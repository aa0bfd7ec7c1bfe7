"""The workloads that run without a terminal. A ratio is Elk's time over the peer's."""
import random
import statistics
import textwrap

from measure import duration, heading, memory, row

SHELLS = ["dash", "bash", "zsh", "fish", "Nushell"]
INTERPRETER_SIZES = {
    "recursion": 20,
    "counting": 30_000_000,
    "integers": 200_000,
    "floats": 600,
    "lists": 3_000_000,
    "grids": 60,
    "dictionaries": 1_000_000,
    "text": 400_000,
    "structs": 2_000_000,
    "closures": 400_000,
    "chains": 3_000_000,
    "sorting": 200_000,
}
LINE_WORKLOADS = ["substring", "regex", "column", "words"]
# Touches every page of a gigabyte, and keeps it to the end.
BALLAST = 'let ballast = str::repeat("x", 1_000_000_000)\n'


def log_file(bench, megabytes):
    path = bench.scratch / f"{megabytes}.log"
    if not path.exists():
        pick = random.Random(1)
        line = lambda: (
            f"2026-03-{pick.randint(10, 28)} {pick.choice(['INFO'] * 8 + ['WARN', 'ERROR'])} user{pick.randint(1, 999)} "
            f"{pick.choice(['GET', 'GET', 'PUT', 'POST'])} /api/items/{pick.randint(1, 5000)} {pick.randint(1, 9999)} took some time\n"
        )
        block = "".join(line() for _ in range(160_000)).encode()
        block = block[: block.rindex(b"\n", 0, 10_000_000) + 1]
        with open(path, "wb") as file:
            for _ in range(megabytes // 10):
                file.write(block)
    return path


def shell(bench):
    heading("Work", "Elk", "Memory", *SHELLS)

    def report(title, results):
        elk = results["Elk"]
        ratios = [f"{elk.ratio_to(results[peer]):.2g}" if peer in results else "" for peer in SHELLS]
        row(title, duration(elk), memory(elk), *ratios)

    if bench.wants("start"):
        commands = {peer: [*bench.program(peer), "-c", "echo hi"] for peer in ["Elk", *SHELLS]}
        report("`-c 'echo hi'`", bench.compare(commands, rounds=bench.rounds * 60))
    for workload, title in [("spawning", "Starting 1,000 programs"), ("capturing", "Capturing 1,000 programs")]:
        if bench.wants(workload):
            commands = bench.commands(workload, SHELLS, 1000)
            report(title, bench.compare(commands))
            # The time to fill the heap is taken away, as measured by a run that starts one program.
            heavy = bench.write("heavy.elk", BALLAST + bench.script("Elk", workload).read_text())
            results = bench.compare({"Elk": [bench.elk, heavy, 1000], "dash": commands["dash"]})
            filling = statistics.median(bench.compare({"Elk": [bench.elk, heavy, 1]})["Elk"].seconds)
            results["Elk"].seconds = [seconds - filling for seconds in results["Elk"].seconds]
            report("The same with a 1 GB heap", results)
    if bench.wants("pipeline"):
        report("1 GB through three programs", bench.compare(bench.commands("pipeline", ["dash", "bash", "zsh"], log_file(bench, 1000))))
    if bench.wants("counting"):
        report("Counting to 50,000", bench.compare(bench.commands("counting", SHELLS, 50_000)))


def sh(bench):
    heading("Work", "Elk", "dash", "bash")
    for workload, title, size, peers in [
        ("counting", "Counting to 500,000", 500_000, ["dash", "bash"]),
        ("sh-functions", "200,000 calls of a function with `case`", 200_000, ["dash", "bash"]),
        ("spawning", "Starting 1,000 programs", 1000, ["dash", "bash"]),
        ("capturing", "Capturing 1,000 programs", 1000, ["dash", "bash"]),
        ("bash-arrays", "100,000 elements through `=~` into an associative array", 100_000, ["bash"]),
    ]:
        if bench.wants(workload):
            script, flag = bench.script(peers[0], workload), "--sh" if "dash" in peers else "--bash"
            commands = {peer: [*bench.program(peer), script, size] for peer in peers}
            results = bench.compare({"Elk": [bench.elk, flag, script, size], **commands})
            ratios = [f"{results['Elk'].ratio_to(results[peer]):.2g}" if peer in peers else "" for peer in ["dash", "bash"]]
            row(title, duration(results["Elk"]), *ratios)


def inside_function(bench, peer, workload):
    path = bench.script(peer, workload)
    opening, closing = {"Elk": ("fn main() {", "}"), "Lua": ("local function main()", "end\nmain()"), "CPython": ("def main():", "main()")}[peer]
    return bench.write(f"wrapped{path.suffix}", f"{opening}\n{textwrap.indent(path.read_text(), '    ')}{closing}\n")


def interpreter(bench):
    heading("Work", "Elk", "Memory", "Lua's memory", "Lua", "CPython", "Lua, in a function", "CPython, in a function")
    table = []
    for workload, size in INTERPRETER_SIZES.items():
        if bench.wants(workload):
            peers = ["Lua", "CPython"]
            top = bench.compare(bench.commands(workload, peers, size))
            inside = bench.compare({peer: [*bench.program(peer), inside_function(bench, peer, workload), size] for peer in top})
            table.append([results["Elk"].ratio_to(results[peer]) for results in (top, inside) for peer in peers])
            row(workload, duration(top["Elk"]), memory(top["Elk"]), memory(top["Lua"]), *table[-1])
    row("**Geometric mean**", "", "", "", *map(statistics.geometric_mean, zip(*table)))


def lines(bench):
    heading("Work on 1 GB", "Elk", "Memory", "mawk")
    for workload in filter(bench.wants, LINE_WORKLOADS):
        results = bench.compare(bench.commands(workload, ["mawk"], log_file(bench, 1000)))
        row(workload, duration(results["Elk"]), memory(results["Elk"]), results["Elk"].ratio_to(results["mawk"]))


def long_script(bench, line_count):
    unit = 'fn step{0}(x) {{\n    if x % 2 == 0 {{ "even ${{x}}" }} else {{ [x, {0}] | len }}\n}}\nlet value{0} = step{0}({0})\n'
    return bench.write(f"long{line_count}.elk", "".join(unit.format(index) for index in range(line_count // 4)))


def scaling(bench):
    heading("Ten times the work", "Time grows by", "Memory grows by")
    sizes = {name: (size // 2, size * 5) for name, size in {**INTERPRETER_SIZES, "spawning": 1000, "capturing": 1000}.items()}
    # Trial division does more for each larger number, so its size is no measure of its work.
    del sizes["integers"]
    for workload in filter(bench.wants, [*sizes, *LINE_WORKLOADS, "parsing"]):
        if workload == "parsing":
            commands = [[bench.elk, long_script(bench, line_count)] for line_count in (10_000, 100_000)]
        else:
            arguments = sizes.get(workload) or [log_file(bench, 100), log_file(bench, 1000)]
            commands = [[bench.elk, bench.script("Elk", workload), argument] for argument in arguments]
        small, large = (bench.compare({"Elk": command}, rounds=1)["Elk"] for command in commands)
        title = f"a script of 100,000 lines ({duration(large)})" if workload == "parsing" else workload
        row(title, f"{large.ratio_to(small):.1f}", f"{large.megabytes / small.megabytes:.1f}")
