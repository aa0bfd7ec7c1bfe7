//! Tests of the prompt's history: recalling, searching and storing commands.

use std::fs;
use std::os::unix::fs::{FileExt, PermissionsExt};

use libtest_mimic::Trial;
use vt100::Color;

use super::{DOWN, RIGHT, UP, after, cell_of, discard_line, press};
use crate::harness::sandbox::{Sandbox, run};
use crate::harness::terminal::{ENTER, Options, Terminal};
use crate::harness::{Result, ensure, trials};

pub const STORE: &str = "~/.local/share/elk/history";

/// A history file in version 1 of the format. Never change it: it stands for the files that users already have.
const VERSION_1: &str = "#elk-history 1\n\
    +\t1700000000000000\t/srv/a\\tb\techo 'one\\ntwo \\\\'\n\
    +\t1700000001000000\t/srv\tmake\ta later field\n\
    ?\ta later kind\n\
    =\t1700000000000000\t3\t1500\n\
    \x20    \n\
    -\n\
    <\t0\tls -l\n";

pub fn trials() -> Vec<Trial> {
    trials!["prompt":
        suggestions_are_grey_and_prefer_this_directory,
        a_long_suggestion_is_cut,
        a_search_does_not_find_itself,
        up_goes_by_prefix_without_repeats,
        ctrl_r_searches_fuzzily,
        a_long_history_is_searched_to_its_start,
        a_command_is_saved_privately_before_it_runs,
        shells_side_by_side_lose_nothing,
        a_leading_space_keeps_a_line_out,
        history_is_a_table,
        deleting_erases_from_the_file_and_other_shells,
        version_1_opens,
        other_shells_are_imported_once,
        a_foreign_file_is_left_alone,
        an_unwritable_store_warns_once,
        a_directory_or_fifo_is_no_store,
        a_full_disk_leaves_no_half_command,
        of_a_huge_store_the_end_is_read,
        a_damaged_line_is_passed_over,
        a_locked_store_is_no_obstacle,
        deleting_lists_the_matches_and_asks,
    ]
}

/// Starts a second shell with the same home directory.
fn second_shell(terminal: &Terminal) -> Result<Terminal> {
    let mut other = Terminal::start_in(terminal.sandbox.clone(), Options::default())?;
    other.wait_for_prompt().map(|()| other)
}

fn stored(terminal: &Terminal) -> Result<String> {
    Ok(fs::read_to_string(terminal.sandbox.path(STORE))?)
}

fn suggestions_are_grey_and_prefer_this_directory() -> Result {
    let lines = ["echo up here", "mkdir sub; cd sub", "echo down there", "cd ..", "clear"];
    let mut terminal = after(Options::default(), &lines)?;
    press(&mut terminal, "ech", "ech")?;
    terminal.wait_until("a grey suggestion", |screen| {
        cell_of(screen, "up here").is_some_and(|cell| cell.fgcolor() == Color::Idx(244))
    })?;
    press(&mut terminal, RIGHT, "echo up here")?;
    discard_line(&mut terminal)?;
    press(&mut terminal, "echo d\x1bf", "echo down")
}

fn a_long_suggestion_is_cut() -> Result {
    let content = format!("#elk-history 1\n<\t0\tlen([{}])\n", "1,\\n".repeat(42));
    let mut terminal = after(Options { files: &[(STORE, &content)], ..Options::default() }, &[])?;
    terminal.send("len(")?;
    terminal.wait_for_line("... 1,…")?;
    terminal.send(&format!("{RIGHT}{ENTER}"))?;
    terminal.wait_for_line("42")
}

fn up_goes_by_prefix_without_repeats() -> Result {
    let mut terminal = after(Options::default(), &["echo a", "echo b", "true", "echo b"])?;
    press(&mut terminal, &format!("ec{UP}"), "echo a")?;
    press(&mut terminal, UP, "echo b")?;
    press(&mut terminal, &DOWN.repeat(2), "ec")
}

fn ctrl_r_searches_fuzzily() -> Result {
    let mut terminal = after(Options::default(), &["echo green apple", "echo grape", "true", "clear"])?;
    terminal.send("\x12gnapl")?;
    terminal.wait_until("only the match", |screen| {
        screen.contents().contains("green apple") && !screen.contents().contains("grape")
    })?;
    press(&mut terminal, ENTER, "echo green apple")?;
    press(&mut terminal, "\x12\x15zzz", "search: zzz")?;
    press(&mut terminal, "\x07", "echo green apple")
}

fn a_long_history_is_searched_to_its_start() -> Result {
    let filler: String =
        (2..20_000).map(|time| format!("+\t{time}\t/\tnew endless dull line entry {time}\n")).collect();
    let content = format!("#elk-history 1\n+\t1\t/\tgrep needle\n{filler}<\t0\tgrep imported\n");
    let mut terminal = after(Options { files: &[(STORE, &content)], ..Options::default() }, &[])?;
    terminal.send("gre")?;
    terminal.wait_for("grep needle")?;
    terminal.send("\x15\x12needle")?;
    terminal.wait_for("needle\ngrep needle")?;
    press(&mut terminal, "\x15needle\r", "grep needle")
}

fn a_command_is_saved_privately_before_it_runs() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    terminal.enter("sh -c 'kill -KILL $PPID'")?;
    terminal.wait_for_end()?;
    let mode = fs::metadata(terminal.sandbox.path(STORE))?.permissions().mode() & 0o777;
    ensure(mode == 0o600, format!("the mode is {mode:o}"))?;
    press(&mut second_shell(&terminal)?, UP, "sh -c 'kill -KILL $PPID'")
}

fn shells_side_by_side_lose_nothing() -> Result {
    let first = Terminal::at_prompt()?;
    let mut shells = [second_shell(&first)?, second_shell(&first)?, first];
    for (name, shell) in shells.iter_mut().enumerate() {
        shell.send(&(0..40).map(|line| format!("let mark = {name}{line}\r")).collect::<String>())?;
    }
    for shell in &mut shells {
        shell.send("println(\"do\" + \"ne\")\r")?;
        shell.wait_for_line("done")?;
    }
    shells[0].run("len(history(\"search\", \"let \" + \"mark\"))")?;
    shells[0].wait_for_line("120")?;
    // Up recalls only this shell's own commands, not those of the shells running beside it.
    press(&mut shells[1], &format!("mark{UP}"), "let mark = 139")
}

fn a_leading_space_keeps_a_line_out() -> Result {
    let mut terminal = after(Options::default(), &[" echo secret"])?;
    press(&mut terminal, UP, " echo secret")?;
    discard_line(&mut terminal)?;
    terminal.run("echo open")?;
    let content = stored(&terminal)?;
    ensure(content.contains("open") && !content.contains("secret"), content)
}

fn history_is_a_table() -> Result {
    let check =
        "let row = history(2)[0]; (row->command, row->status, row->directory == $PWD, row->duration >= 100)";
    let mut terminal = after(Options::default(), &["sh -c 'sleep 0.1; exit 3'", check])?;
    terminal.wait_for_line("(\"sh -c 'sleep 0.1; exit 3'\", 3, true, true)")?;
    terminal.run("history | grep -c sleep")?;
    terminal.wait_for_line("2")
}

fn deleting_erases_from_the_file_and_other_shells() -> Result {
    let mut terminal = after(Options::default(), &["echo kept", "echo hunter2"])?;
    let mut other = second_shell(&terminal)?;
    other.run("history 1")?;
    terminal.enter("history delete hunter2")?;
    terminal.wait_for("Delete which?")?;
    terminal.run("all")?;
    terminal.wait_for_line("deleted 2 commands")?;
    let content = stored(&terminal)?;
    ensure(content.contains("kept") && !content.contains("hunter2"), content)?;
    other.run("true")?;
    press(&mut other, &format!("echo{UP}"), "echo kept")
}

fn version_1_opens() -> Result {
    let mut terminal = after(Options { files: &[(STORE, VERSION_1)], ..Options::default() }, &[])?;
    terminal.run("for row in history()[..3]: println(row | map => cell: \"${cell}\" | join(\"|\"))")?;
    terminal.wait_for_line("nil|nil|nil|nil|ls -l")?;
    terminal.wait_for("|3|1500|echo 'one\ntwo \\'")?;
    terminal.wait_for("|/srv|nil|nil|make\n")?;
    ensure(!terminal.written().contains("damaged"), "a sound file was called damaged")
}

fn other_shells_are_imported_once() -> Result {
    let terminal = Terminal::at_prompt()?;
    let sandbox = &terminal.sandbox;
    sandbox.write("~/.bash_history", "#1700000000\nls -l\n\nmake\n")?;
    sandbox.write("~/.zsh_history", b": 1700000000:0;echo a\\\nb\necho \xc3\x83\xbc\nmake\n")?;
    sandbox.write(
        "~/.local/share/fish/fish_history",
        "- cmd: echo c\\nd\n  when: 1700000000\n  paths:\n    - x\n",
    )?;
    let script = "for name in [\"bash\", \"zsh\", \"fish\", \"bash\"]: println(history(\"import\", name))
                  history | map => row: row->command";
    let outcome = run(sandbox.elk(&["-c", script]), "")?;
    let expected = "imported 2 commands\nimported 2 commands\nimported 1 command\nimported 0 commands\n\
                    [\"ls -l\", \"make\", \"echo a\\nb\", \"echo Ü\", \"echo c\\nd\"]\n";
    ensure(outcome.stdout == expected, outcome.stdout + &outcome.stderr)
}

/// Starts a shell after creating the file `name`, which makes the history file unusable. Checks that the shell warns
/// once and still recalls this session's commands.
fn with_bad_store(name: &str, content: &str) -> Result<Terminal> {
    let mut terminal =
        after(Options { files: &[(name, content)], ..Options::default() }, &["echo a", "echo b"])?;
    press(&mut terminal, &UP.repeat(2), "echo a")?;
    let warnings = terminal.screen().contents().matches("elk: ").count();
    if warnings == 1 { Ok(terminal) } else { Err(terminal.failure("expected one warning")) }
}

fn a_foreign_file_is_left_alone() -> Result {
    for content in ["\0\0garbage", "#elk-history 2\nsomething new\n"] {
        let mut terminal = with_bad_store(STORE, content)?;
        discard_line(&mut terminal)?;
        terminal.run("history clear")?;
        ensure(stored(&terminal)? == content, "the file was changed")?;
    }
    Ok(())
}

fn an_unwritable_store_warns_once() -> Result {
    // A file stands where the directory should be, because permissions would not stop a test that runs as root.
    with_bad_store("~/.local/share/elk", "a file where the directory should be").map(drop)
}

fn a_directory_or_fifo_is_no_store() -> Result {
    for maker in ["mkdir", "mkfifo"] {
        let mut terminal = after(Options::default(), &[&format!("rm {STORE}; {maker} {STORE}"), "echo a"])?;
        press(&mut terminal, UP, "echo a")?;
        terminal.wait_for("history is kept for this session only")?;
    }
    Ok(())
}

fn a_full_disk_leaves_no_half_command() -> Result {
    let long = format!("echo {}", "long ".repeat(300).trim_end());
    let mut terminal = after(Options::default(), &["ulimit -f 1", &long, "echo short"])?;
    terminal.wait_for("no room")?;
    press(&mut terminal, &format!("echo l{UP}\x01#"), "#")?;
    terminal.wait_for("#echo long")?;
    let content = stored(&terminal)?;
    ensure(content.ends_with('\n') && !content.contains("long"), content)
}

fn of_a_huge_store_the_end_is_read() -> Result {
    let sandbox = Sandbox::new()?;
    sandbox.write(STORE, "#elk-history 1\n")?;
    fs::File::options().write(true).open(sandbox.path(STORE))?.write_all_at(b"\n<\t0\tlast\n", 8 << 30)?;
    let outcome = run(sandbox.elk(&["-c", "history(1)[0]->command"]), "")?;
    ensure(outcome.stdout == "last\n", outcome.stdout + &outcome.stderr)
}

fn a_damaged_line_is_passed_over() -> Result {
    let content = "#elk-history 1\n+\t1\t/\techo old\n\0\0\0\n+\t2";
    let mut terminal = with_bad_store(STORE, content)?;
    press(&mut terminal, UP, "echo old")?;
    ensure(stored(&terminal)?.starts_with(content), "the file was overwritten")
}

fn a_locked_store_is_no_obstacle() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    let file = fs::File::open(terminal.sandbox.path(STORE))?;
    file.lock()?;
    terminal.run("echo saved")?;
    ensure(stored(&terminal)?.contains("echo saved"), "the command was lost")
}

fn deleting_lists_the_matches_and_asks() -> Result {
    let mut terminal = after(Options::default(), &["echo fig one", "echo fig two", "echo fig one"])?;
    for (answer, result) in [("\r", "deleted 0 commands"), ("1 9\r", "`9` is not a number"), ("\x03", "^C")] {
        terminal.run("clear")?;
        terminal.enter(" history delete fig")?;
        terminal.wait_for("[1] echo fig one\n[2] echo fig two\nDelete which?")?;
        terminal.send(answer)?;
        terminal.wait_for(result)?;
        terminal.wait_for_prompt()?;
    }
    terminal.run("clear")?;
    terminal.enter("history delete fig")?;
    terminal.wait_for("Delete which?")?;
    terminal.run("1")?;
    let content = stored(&terminal)?;
    ensure(content.contains("fig two") && content.matches("fig").count() == 1, content)
}

fn a_search_does_not_find_itself() -> Result {
    let lines = ["true secret", "println(\"found\", len(history(\"search\", \"sec\")))"];
    after(Options::default(), &lines)?.wait_for_line("found 1")
}
