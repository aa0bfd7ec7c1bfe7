//! Tests of what the prompt can say about a command's name: abbreviations, `type`, `funced` and help.

use libtest_mimic::Trial;
use vt100::Color;

use super::{after, cell_of, discard_line, press};
use crate::harness::sandbox::{Sandbox, run};
use crate::harness::terminal::{ENTER, Options, Terminal};
use crate::harness::{Result, ensure, trials};

pub fn trials() -> Vec<Trial> {
    trials!["prompt::names":
        an_abbreviation_is_a_known_command,
        ll_and_la_list_unless_the_name_is_taken,
        type_shows_a_function_and_funced_edits_it,
        command_strings_know_none_of_it,
        built_in_commands_take_help,
        alt_w_sums_up_the_command,
    ]
}

fn an_abbreviation_is_a_known_command() -> Result {
    let mut terminal =
        after(Options::default(), &["prompt::abbreviate ech 'echo hi'", "echo other", "clear"])?;
    press(&mut terminal, "ech", "ech")?;
    ensure(
        cell_of(terminal.screen(), "ech").is_some_and(|cell| cell.fgcolor() == Color::Idx(2)),
        "not green",
    )?;
    ensure(!terminal.screen().contents().contains("other"), "another command is suggested")?;
    discard_line(&mut terminal)?;
    terminal.run("type ech")?;
    terminal.wait_for_line("ech is an abbreviation for `echo hi'")?;
    terminal.run("command -v ech || echo no program")?;
    terminal.wait_for_line("no program")
}

fn ll_and_la_list_unless_the_name_is_taken() -> Result {
    let mut terminal = after(Options { files: &[(".hidden", "")], ..Options::default() }, &["la"])?;
    terminal.wait_for(" .hidden")?;
    press(&mut terminal, "ll|", "ls -lh|")?;
    discard_line(&mut terminal)?;
    for (definition, line, output) in
        [("alias ll='echo own'", "ll x", "own x"), ("fn la (): 6 * 7", "la", "42")]
    {
        terminal.run(definition)?;
        terminal.run(line)?;
        terminal.wait_for_line(output)?;
    }
    Ok(())
}

fn type_shows_a_function_and_funced_edits_it() -> Result {
    let options = Options { environment: &[("VISUAL", "sed -i s/old/new/")], ..Options::default() };
    let mut terminal = after(options, &["fn say() { echo old }", "type say"])?;
    terminal.wait_for("say is a function\nfn say() { echo old }\n")?;
    press(&mut terminal, &format!("funced say{ENTER}"), "fn say() { echo new }")?;
    press(&mut terminal, ENTER, "")?;
    terminal.run("say")?;
    terminal.wait_for_line("new")?;
    terminal.enter("funced fresh")?;
    terminal.wait_for("> fn fresh() {\n... }")
}

fn command_strings_know_none_of_it() -> Result {
    let outcome = run(Sandbox::new()?.elk(&["-c", "ll"]), "")?;
    ensure(outcome.stdout.is_empty() && outcome.stderr.contains("ll"), outcome.stderr)?;
    let arguments = &["-c", "fn say() { echo old }; type say ll"];
    let mut terminal = Terminal::start(Options { arguments, ..Options::default() })?;
    terminal.expect_exit(1)?;
    ensure(!terminal.written().contains("old") && !terminal.written().contains("ls -l"), terminal.written())
}

fn built_in_commands_take_help() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    for (line, shown) in [
        ("cd --help", "Changes the working directory"),
        ("true; type --help | cat", "Says what each name would run"),
        ("exit --help", "\nexit ["),
        ("echo --help", "\n--help\n"),
        ("echo 'cd --help'", "\ncd --help\n"),
    ] {
        terminal.run("clear")?;
        terminal.run(line)?;
        terminal.wait_for(shown)?;
    }
    Ok(())
}

fn alt_w_sums_up_the_command() -> Result {
    let whatis = "#!/bin/sh\n[ $2 = git-log ] && echo \"$2 (1) - logs\"\n";
    let mut terminal = after(Options { programs: &[("whatis", whatis)], ..Options::default() }, &[])?;
    for (line, shown) in [
        ("git log", "git-log (1) - logs"),
        ("cd x", "cd - Changes the working directory"),
        ("unheard of", "no manual page for unheard"),
    ] {
        terminal.send(&format!("{line}\x1bw"))?;
        terminal.wait_for(shown)?;
        press(&mut terminal, "", line)?;
        discard_line(&mut terminal)?;
    }
    Ok(())
}
