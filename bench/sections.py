"""The benchmarks that need no terminal, one function for each table. A ratio is Elk's time divided by a peer's."""
import random
import shutil
import statistics
import subprocess
import textwrap

from measure import WORKLOADS, duration, heading, memory, row

SHELLS = ["dash", "bash", "zsh", "fish", "Nushell"]
SH_PEERS = ["dash", "ksh93", "busybox", "bash"]
SH_LOOPS = [
    ("counting", "Counting to 200,000", 200_000),
    ("sh-functions", "100,000 calls of a function with `case`", 100_000),
    ("sh-patterns", "90,000 paths through `${x##p}` and `case`", 30_000),
    ("sh-printing", "50,000 turns of `printf` and `echo`", 50_000),
    ("sh-reading", "50,000 lines through `read` from a pipe", 50_000),
]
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
# The line-processing workloads written as one-liners: the arguments to give Elk for each.
ONE_LINERS = {
    "substring": ["-L", 'line if "ERROR" in line'],
    "regex": ["-L", "line if line =~ /user[0-9]+7 (GET|PUT)/"],
    "column": ["--begin", "let total = 0", "--end", "total", "-L", "total += fields[5]; nil"],
    "words": [
        *("--begin", "let counts = {}", "--end", 'println(len(counts), counts["ERROR"])'),
        *("-L", "for word in fields { counts[word] = (counts[word] ?? 0) + 1 }"),
    ],
}
LINE_WORKLOADS = list(ONE_LINERS)
# A line of Elk that fills a gigabyte of heap and keeps it until the script ends.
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
            # Subtract the time to fill the heap, which is measured by a run that starts only one program.
            heavy = bench.write("heavy.elk", BALLAST + bench.script("Elk", workload).read_text())
            results = bench.compare({"Elk": [bench.elk, heavy, 1000], "dash": commands["dash"]})
            filling = statistics.median(bench.compare({"Elk": [bench.elk, heavy, 1]})["Elk"].seconds)
            results["Elk"].seconds = [seconds - filling for seconds in results["Elk"].seconds]
            report("The same with a 1 GB heap", results)
    if bench.wants("pipeline"):
        report("1 GB through three programs", bench.compare(bench.commands("pipeline", ["dash", "bash", "zsh"], log_file(bench, 1000))))
    if bench.wants("counting"):
        report("Counting to 50,000", bench.compare(bench.commands("counting", SHELLS, 50_000)))


def function_library(bench, called):
    """Writes a script that sources 5,000 lines of functions and calls the first `called` of them, and returns its path."""
    unit = """step{0}() {{
    name="${{1:-step {0}}}" count=$(($# + {0}))
    if [ -n "$name" ] && [ "$count" -gt 3 ]; then
        case $name in
            *.tar.gz | *.tgz) printf '%s\\n' "${{name%%.*}}" ;;
            *) echo "$name: $(date +%s)" | sed 's/ /_/' >&2 ;;
        esac
    fi
    for word in "$@"; do echo "$word"; done
}}
"""
    library = bench.write("library.sh", "".join(unit.format(index) for index in range(500)))
    calls = "".join(f"step{index} archive.tgz\n" for index in range(called))
    return bench.write(f"sourcing{called}.sh", f'. "{library}"\n{calls}')


def configure_script(bench):
    """Writes a script that runs an autoconf `configure` under the shell given as its arguments, and returns its
    path."""
    project = bench.scratch / "project"
    shutil.copytree(WORKLOADS / "configure", project, dirs_exist_ok=True)
    subprocess.run(["autoconf"], cwd=project, check=True)
    return bench.write("configure.sh", f'cd "{project}" && exec "$@" ./configure\n')


def sh(bench):
    heading("Work", "Elk", *SH_PEERS)
    as_sh = bench.scratch / "sh"
    as_sh.symlink_to(bench.elk)
    programs = {"Elk": [as_sh], **{peer: bench.program(peer) for peer in SH_PEERS}}

    def report(title, arguments, rounds=None, programs=programs):
        results = bench.compare({name: arguments(program) for name, program in programs.items()}, rounds)
        ratios = {peer: results["Elk"].ratio_to(results[peer]) for peer in SH_PEERS if peer in results}
        row(title, duration(results["Elk"]), *(f"{ratios[peer]:.2g}" if peer in ratios else "" for peer in SH_PEERS))
        return ratios

    def run(workload, title, size):
        return report(title, lambda program: [*program, bench.script("dash", workload), size])

    loops = [run(workload, *rest) for workload, *rest in SH_LOOPS if bench.wants(workload)]
    if loops:
        row("**Geometric mean**", "", *(f"{statistics.geometric_mean(loop[peer] for loop in loops):.2g}" for peer in SH_PEERS))
    for workload, title, size in [
        ("sh-substitution", "2,000 times `$(f ...)` of a function", 2000),
        ("spawning", "Starting 1,000 programs", 1000),
        ("capturing", "Capturing 1,000 programs", 1000),
    ]:
        if bench.wants(workload):
            run(workload, title, size)
    if bench.wants("start"):
        report("`-c 'echo hi'`", lambda program: [*program, "-c", "echo hi"], bench.rounds * 60)
    if bench.wants("sourcing"):
        for title, called in [("Sourcing 5,000 lines of functions", 1), ("The same, and calling all 500", 500)]:
            script = function_library(bench, called)
            report(title, lambda program: [*program, script], bench.rounds * 10)
    if bench.wants("configure"):
        script, pair = configure_script(bench), {name: programs[name] for name in ["Elk", "dash"]}
        report("An autoconf `configure`", lambda shell: ["/usr/bin/env", f"CONFIG_SHELL={shell[0]}", *shell, script, *shell], programs=pair)
    if bench.wants("bash-arrays"):
        script, pair = bench.script("bash", "bash-arrays"), {"Elk": [bench.elk, "--bash"], "bash": programs["bash"]}
        report("100,000 elements through `=~` into an associative array", lambda program: [*program, script, 100_000], programs=pair)


def inside_function(bench, peer, workload):
    path = bench.script(peer, workload)
    opening, closing = {"Elk": ("fn main() {", "}"), "CPython": ("def main():", "main()")}.get(peer, ("local function main()", "end\nmain()"))
    return bench.write(f"wrapped{path.suffix}", f"{opening}\n{textwrap.indent(path.read_text(), '    ')}{closing}\n")


def interpreter(bench):
    heading("Work", "Elk", "Memory", "Lua's memory", "LuaJIT", "Lua", "CPython", "LuaJIT, in a function")
    table = []
    for workload, size in INTERPRETER_SIZES.items():
        if bench.wants(workload):
            peers = ["LuaJIT", "Lua", "CPython"]
            top = bench.compare(bench.commands(workload, peers, size))
            inside = bench.compare({peer: [*bench.program(peer), inside_function(bench, peer, workload), size] for peer in ["Elk", "LuaJIT"]})
            table.append([*(top["Elk"].ratio_to(top[peer]) for peer in peers), inside["Elk"].ratio_to(inside["LuaJIT"])])
            row(workload, duration(top["Elk"]), memory(top["Elk"]), memory(top["Lua"]), *table[-1])
    row("**Geometric mean**", "", "", "", *map(statistics.geometric_mean, zip(*table)))


def lines(bench):
    heading("Work on 200 MB", "Elk", "Memory", "mawk", "After `cat`", "With `-L`")
    for workload in filter(bench.wants, LINE_WORKLOADS):
        log, script = log_file(bench, 200), bench.script("Elk", workload)
        commands = bench.commands(workload, ["mawk"], log)
        results = bench.compare({**commands, "-L": [bench.elk, *ONE_LINERS[workload], log]})
        piped = bench.write("piped.elk", script.read_text().replace("io::lines($1)", "cat($1)"))
        after_cat = [*bench.program("dash"), "-c", 'cat "$1" | mawk -f "$0"', bench.script("mawk", workload), log]
        from_pipe = bench.compare({"Elk": [bench.elk, piped, log], "mawk": after_cat})
        ratios = [results["Elk"].ratio_to(results["mawk"]), from_pipe["Elk"].ratio_to(from_pipe["mawk"]), results["-L"].ratio_to(results["mawk"])]
        row(workload, duration(results["Elk"]), memory(results["Elk"]), *ratios)


def long_script(bench, line_count):
    unit = 'fn step{0}(x) {{\n    if x % 2 == 0 {{ "even ${{x}}" }} else {{ [x, {0}] | len }}\n}}\nlet value{0} = step{0}({0})\n'
    return bench.write(f"long{line_count}.elk", "".join(unit.format(index) for index in range(line_count // 4)))


def scaling(bench):
    heading("Ten times the work", "Time grows by", "Memory grows by")
    sizes = {name: (size // 2, size * 5) for name, size in {**INTERPRETER_SIZES, "spawning": 1000, "capturing": 1000}.items()}
    # `integers` does trial division, whose work grows faster than its size, so ten times the size is not ten times the
    # work.
    del sizes["integers"]
    sh_sizes = {**{name: size for name, _, size in SH_LOOPS if name != "counting"}, "sh-substitution": 20_000}
    for workload in filter(bench.wants, [*sizes, *LINE_WORKLOADS, *sh_sizes, "parsing"]):
        if workload in sh_sizes:
            commands = [[bench.elk, "--sh", bench.script("dash", workload), sh_sizes[workload] * times] for times in (1, 10)]
        elif workload == "parsing":
            commands = [[bench.elk, long_script(bench, line_count)] for line_count in (10_000, 100_000)]
        else:
            arguments = sizes.get(workload) or [log_file(bench, 20), log_file(bench, 200)]
            commands = [[bench.elk, bench.script("Elk", workload), argument] for argument in arguments]
        small, large = (bench.compare({"Elk": command}, rounds=3)["Elk"] for command in commands)
        title = f"a script of 100,000 lines ({duration(large)})" if workload == "parsing" else workload
        row(title, f"{large.ratio_to(small):.1f}", f"{large.megabytes / small.megabytes:.1f}")
