//! Tests that the prompt survives, and keeps the typed line, when resources run out, hooks fail or signals arrive.

use libtest_mimic::Trial;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use super::{ESCAPE, UP, after, press};
use crate::harness::terminal::{CTRL_C, ENTER, Options, Terminal};
use crate::harness::{Result, ensure, trials};

/// Named lines that each damage the shell's state. Editing and running commands must still work afterwards.
const DISRUPTIONS: &[(&str, &str)] = &[
    ("no HOME or PATH", "exec env -i TERM=xterm XDG_DATA_HOME=$HOME XDG_CONFIG_HOME=$HOME ~/../bin/elk"),
    (
        "no descriptors",
        "ulimit -n 40; let held = []; try { while true { let p = yes; p[0]; push(held, p) } } catch { }",
    ),
    ("raw modes", "stty raw -echo min 9 time 0 igncr istrip olcuc"),
    ("a prompt function that exits", "fn elkPrompt() { exit(1) }"),
    ("hooks that exit", "prompt::beforePrompt => { exit(1) }; prompt::beforeCommand => { exit(1) }"),
    ("a hook that never returns", "fn dive(): 1 + dive(); prompt::onDirectoryChange => { dive() }; cd /"),
];

pub fn trials() -> Vec<Trial> {
    let mut trials = trials!["prompt":
        with_no_descriptors_at_all_lines_are_still_read,
        a_non_blocking_terminal_is_made_blocking,
        a_relative_home_does_not_follow_cd,
        a_hook_may_read_input,
        a_failing_binding_gives_enter_back,
        ctrl_c_ends_an_endless_binding,
        signals_leave_the_line,
        a_terminal_may_be_tiny,
        a_huge_paste_runs,
        a_huge_burst_runs,
        ctrl_c_ends_a_paste_with_no_end,
        a_damaged_sequence_swallows_no_enter,
        a_vi_count_has_a_limit,
    ];
    for (name, line) in DISRUPTIONS {
        trials.push(Trial::test(format!("prompt::edits with {name}"), || edits_after(line)));
    }
    trials
}

fn edits_after(line: &str) -> Result {
    let mut terminal = after(Options::default(), &[line])?;
    press(&mut terminal, "* 7 # é\t\x016 \x05", "6 * 7 # é")?;
    terminal.send("\x1b[13u")?;
    terminal.wait_for("42\n")
}

fn with_no_descriptors_at_all_lines_are_still_read() -> Result {
    after(Options::default(), &["ulimit -n 3", "6 * 7"])?.wait_for_line("42")
}

fn a_non_blocking_terminal_is_made_blocking() -> Result {
    let lines = ["dd iflag=nonblock count=0", "grep flags /proc/self/fdinfo/0 | tail -c 5"];
    after(Options::default(), &lines)?.wait_for_line("0002")
}

fn a_relative_home_does_not_follow_cd() -> Result {
    let planted = "cli::create('cat') | cli::addFlags('-planted') | cli::registerForCompletion";
    let files = &[("there/.config/elk/completions/cat.elk", planted), ("there/plain", "")];
    let environment = &[("HOME", "."), ("ELK_COMPLETION_TIMEOUT", "60")];
    let mut terminal = after(Options { environment, files, ..Options::default() }, &["cd there", "true"])?;
    press(&mut terminal, "cat -pl\t pl\t", "cat -pl plain ")?;
    let history = std::fs::read_to_string(terminal.sandbox.path(".local/share/elk/history"))?;
    ensure(history.contains("\ttrue\t") && !terminal.sandbox.path("there/.local").exists(), history)
}

fn a_hook_may_read_input() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    terminal.enter("prompt::beforePrompt => { println(\"wh\" + \"o\"); println(str::upper(head -n 1)) }")?;
    terminal.wait_for_line("who")?;
    terminal.run("me")?;
    terminal.wait_for_line("ME")
}

fn a_failing_binding_gives_enter_back() -> Result {
    let mut terminal = after(Options::default(), &["prompt::bind(\"enter\") => { 1 / 0 }"])?;
    terminal.enter("6 * 7")?;
    terminal.wait_for("usual meaning")?;
    press(&mut terminal, "", "6 * 7")?;
    terminal.send(ENTER)?;
    terminal.wait_for_line("42")
}

fn ctrl_c_ends_an_endless_binding() -> Result {
    let binding = "prompt::bind(\"ctrl-t\") => { println(\"stu\" + \"ck\"); while true { } }";
    let mut terminal = after(Options::default(), &[binding])?;
    terminal.send("kept\x14")?;
    terminal.wait_for_line("stuck")?;
    press(&mut terminal, CTRL_C, "kept")
}

fn signals_leave_the_line() -> Result {
    use Signal::*;
    let mut terminal = Terminal::at_prompt()?;
    let shell = Pid::from_raw(terminal.pid().cast_signed());
    let mut line = String::new();
    for signal in [SIGTERM, SIGQUIT, SIGTSTP, SIGTTIN, SIGTTOU, SIGPIPE, SIGCHLD, SIGWINCH, SIGCONT] {
        kill(shell, signal)?;
        line.push('x');
        press(&mut terminal, "x", &line)?;
    }
    kill(shell, SIGINT)?;
    terminal.wait_for("xx^C\n")?;
    terminal.wait_for_prompt()
}

fn a_terminal_may_be_tiny() -> Result {
    for size in [(1, 1), (24, 1), (1, 80), (2, 2)] {
        let mut terminal = Terminal::start(Options { size, ..Options::default() })?;
        let mut seen = terminal.wait_for_written("\x1b[?2004h", 0)?;
        for keys in ["[{a: \"日本\"}, {a: 2}]\r", "ec\t\t\x1b[6~\x03", "\x12a\r\r"] {
            terminal.send(keys)?;
            seen = terminal.wait_for_written("\x1b[?2004h", seen)?;
        }
        terminal.send("exit 7\r")?;
        terminal.expect_exit(7)?;
        ensure(!terminal.written().contains("internal error"), terminal.written())?;
    }
    Ok(())
}

/// The paste has more rows than reedline's 16-bit row counters can hold.
fn a_huge_paste_runs() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    terminal.send(&format!("\x1b[200~wc -l <<END\r{}END\x1b[201~\r", "\r".repeat(70_000)))?;
    terminal.wait_for_line("70000")
}

/// If the editor kept an undo copy of the line for each word, this would exceed the test's memory limit.
fn a_huge_burst_runs() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    terminal.send(&format!("len('{}')\r", "a ".repeat(50_000)))?;
    terminal.wait_for_line("100000")
}

fn ctrl_c_ends_a_paste_with_no_end() -> Result {
    press(&mut Terminal::at_prompt()?, "\x1b[200~kept\x03", "kept")
}

fn a_damaged_sequence_swallows_no_enter() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    terminal.send_bytes(b"6 * 7\x1b[12\r6 * 8\x1b]1\r6 * 9 # \xe2\x82\r")?;
    ["42", "48", "54"].iter().try_for_each(|line| terminal.wait_for_line(line))
}

fn a_vi_count_has_a_limit() -> Result {
    let mut terminal = after(Options::default(), &["prompt::editMode(\"vi\")", "6 * 7"])?;
    press(&mut terminal, &format!("gone{ESCAPE}"), "gon")?;
    press(&mut terminal, &format!("099999999999xi{UP}"), "6 * 7")
}
