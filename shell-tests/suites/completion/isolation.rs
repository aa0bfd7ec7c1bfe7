//! Tests of Tab at the prompt, and that a completer which fails, hangs or changes state cannot harm the shell.

use libtest_mimic::Trial;

use super::engine::Engine;
use crate::harness::sandbox::run;
use crate::harness::terminal::{ENTER, Options, Terminal};
use crate::harness::{Result, trials};

const CLEAR_LINE: &str = "\x15";

pub fn trials() -> Vec<Trial> {
    trials!("completion": failing_handlers, tab_inserts_a_path, tab_shows_descriptions, tab_leaves_the_shell_alone,
        a_key_ends_the_wait)
}

/// Returns Elk code that registers `handler` as the body of the completer for the command `zz`.
fn registering(handler: &str) -> String {
    format!(
        "fn offers(word) {{ {handler} }}; let p = cli::create('zz') | cli::addArgument({{completionHandler: &offers}}) | cli::registerForCompletion"
    )
}

fn failing_handlers() -> Result {
    for handler in ["throw 1", "exit 3", "sh -c 'echo noise >&2; exit 1'", "offers(word) + 1"] {
        Engine::new(&registering(handler), &["file"])?.expect(&[("zz ", &[])])?;
    }
    for handler in [
        "while true { }",
        "sleep 600",
        "sh -c 'trap \"\" TERM INT; sleep 600'",
        "exec('sh', '-c', 'kill -9 $PPID')",
    ] {
        let engine = Engine::new(&registering(handler), &["file"])?.with_setup("ELK_COMPLETION_TIMEOUT=0.2");
        engine.expect(&[("zz ", &["zz file"])])?;
    }
    Ok(())
}

fn at_prompt(files: &[(&str, &str)]) -> Result<Terminal> {
    let environment = &[("ELK_COMPLETION_TIMEOUT", "600")];
    let mut terminal = Terminal::start(Options { files, environment, ..Options::default() })?;
    terminal.wait_for_prompt()?;
    Ok(terminal)
}

fn tab_inserts_a_path() -> Result {
    let mut terminal = at_prompt(&[("my $notes", "inside\n")])?;
    terminal.send("cat my\t")?;
    terminal.wait_for("cat my\\ \\$notes")?;
    terminal.send(ENTER)?;
    terminal.wait_for_line("inside")
}

fn tab_shows_descriptions() -> Result {
    let mut terminal = at_prompt(&[])?;
    terminal.send("git re\t")?;
    terminal.wait_for("Replay commits on another base")?;
    terminal.wait_for("Undo changes to files")
}

fn tab_leaves_the_shell_alone() -> Result {
    let mut terminal = at_prompt(&[("sub/x", "")])?;
    let handler = "cd sub; export LEAK=1; echo noi''se; read(); sh -c 'echo noi''se >/dev/tty; cat' || nil; ['do' + 'ne']";
    terminal.run(&registering(handler))?;
    terminal.run("sh -c 'exit 7'")?;
    terminal.send("zz \t")?;
    terminal.wait_for("zz done")?;
    terminal.send(CLEAR_LINE)?;
    terminal.run("echo $? \"[$LEAK]\" *")?;
    terminal.wait_for_line("7 [] sub")?;
    terminal.wait_until("no output of the handler", |screen| !screen.contents().contains("noise"))
}

fn a_key_ends_the_wait() -> Result {
    let mut terminal = at_prompt(&[])?;
    terminal.run("mkfifo started")?;
    terminal.run(&registering("echo > started; sleep 600"))?;
    terminal.send("zz ")?;
    terminal.wait_until("the line", |screen| screen.contents().trim_end().ends_with("> zz"))?;
    terminal.send("\t")?;
    run(terminal.sandbox.sh("cat started"), "")?;
    terminal.send(CLEAR_LINE)?;
    terminal.wait_for_prompt()?;
    terminal.run("6 * 7")?;
    terminal.wait_for_line("42")
}
