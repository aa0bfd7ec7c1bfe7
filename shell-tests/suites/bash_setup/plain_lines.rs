//! Tests of how a `.bashrc` affects the ordinary commands typed after it, and of what it leaves alone.

use libtest_mimic::Trial;

use super::{INIT, expect, with_bashrc};
use crate::harness::terminal::Options;
use crate::harness::{Result, trials};
use crate::suites::prompt::after;

pub fn trials() -> Vec<Trial> {
    trials!["bash_setup":
        glob_options_leave_elks_other_rules_alone,
        noclobber_lasts,
        a_bashrc_is_read_once_at_start_up,
        reloading_the_history_erases_nothing,
        bashs_ways_keep_a_command_out_of_the_history,
        a_missing_program_goes_to_the_handler,
        type_shows_a_functions_body,
    ]
}

fn glob_options_leave_elks_other_rules_alone() -> Result {
    let mut terminal = with_bashrc("shopt -s nocaseglob extglob", &[("a/b/c/File", "")])?;
    expect(&mut terminal, "echo found **/f*", "found a/b/c/File")?;
    expect(&mut terminal, r#"echo "one\x2btwo .*(x)""#, "one+two .*(x)")?;
    expect(&mut terminal, "p='**/f*'; echo value $p a*", "value **/f* a")?;
    terminal.run("shallow() { echo shallow **/f*; }")?;
    expect(&mut terminal, "shallow *", "shallow **/f*")
}

fn a_bashrc_is_read_once_at_start_up() -> Result {
    let files = [("~/.bashrc", "READ=x$READ"), (INIT, "source ~/.bashrc\nsource ~/.bashrc\n")];
    let mut terminal = after(Options { files: &files, ..Options::default() }, &[])?;
    expect(&mut terminal, "echo first $READ", "first x")?;
    terminal.run("source ~/.bashrc")?;
    expect(&mut terminal, "echo again $READ", "again xx")
}

const COUNT_MARKED: &str = "echo saved $(grep -c 'mar[k]ed' ~/.local/share/elk/history)";

fn reloading_the_history_erases_nothing() -> Result {
    let mut terminal = with_bashrc("", &[])?;
    terminal.run("true marked")?;
    terminal.run("history -c; history -r")?;
    terminal.run("history -w; history -c")?;
    terminal.run("$: set +o history")?;
    terminal.run("options=$(set +o); eval \"$options\"")?;
    terminal.run("true marked again")?;
    expect(&mut terminal, COUNT_MARKED, "saved 2")
}

fn bashs_ways_keep_a_command_out_of_the_history() -> Result {
    for setting in
        ["set +o history", "unset HISTFILE", "HISTFILE=/dev/null", "HISTIGNORE='ls:tr[[:alpha:]]e *'"]
    {
        let mut terminal = with_bashrc("", &[])?;
        for line in ["true marked", setting, "true marked again"] {
            terminal.run(line)?;
        }
        expect(&mut terminal, COUNT_MARKED, "saved 1")?;
    }
    Ok(())
}

fn noclobber_lasts() -> Result {
    let mut terminal = with_bashrc("set -o noclobber", &[("data", "old\n")])?;
    expect(&mut terminal, "echo new > data || echo kept $(cat data)", "kept old")?;
    expect(&mut terminal, "echo new >| data; echo now $(cat data)", "now new")
}

fn a_missing_program_goes_to_the_handler() -> Result {
    let mut terminal =
        with_bashrc(r#"command_not_found_handle() { echo "lacks $1 for $2"; return 9; }"#, &[])?;
    expect(&mut terminal, "absent-program word", "lacks absent-program for word")?;
    expect(&mut terminal, "echo status $?", "status 9")?;
    terminal.run("let total = 5")?;
    terminal.enter("println(totl + 1)")?;
    terminal.wait_for("did you mean")
}

fn type_shows_a_functions_body() -> Result {
    let mut terminal = with_bashrc("greet() { echo hello; }", &[])?;
    expect(&mut terminal, "type greet", "    echo hello")
}
