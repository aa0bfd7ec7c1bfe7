//! Tests of line editing: keys, entries of several lines, pastes, abbreviations and key bindings.

use libtest_mimic::Trial;

use super::{ESCAPE, UP, after, discard_line, press};
use crate::harness::terminal::{ENTER, Options, Terminal, before_cursor};
use crate::harness::{Result, ensure, trials};

pub fn trials() -> Vec<Trial> {
    trials!["prompt":
        emacs_keys_edit,
        vi_keys_edit,
        blocks_are_indented,
        text_is_not_indented,
        a_paste_waits_for_enter,
        a_long_line_in_one_write_runs,
        the_line_opens_in_the_editor,
        a_failed_editor_keeps_the_line,
        the_editors_file_is_private_and_removed,
        bangs_repeat_the_last_command,
        bangs_in_expressions_and_quotes_stay,
        alt_dot_inserts_last_words,
        abbreviations_expand_as_commands,
        aliases_are_parsed_as_commands,
        a_binding_changes_the_line,
        a_binding_that_changes_directory_gets_a_new_prompt,
        a_binding_can_print_and_submit,
        a_binding_can_run_a_program_that_reads_keys,
        a_failing_binding_keeps_the_line,
        sh_blocks_are_indented,
        a_loop_without_its_body_gets_a_hint_at_once,
        a_line_with_a_syntax_error_stays_for_editing,
    ]
}

fn emacs_keys_edit() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    press(&mut terminal, "one two/2 three\x17\x17", "one ")?;
    press(&mut terminal, "\x19\x01echo \x05", "echo one two/2 three")?;
    terminal.send(ENTER)?;
    terminal.wait_for_line("one two/2 three")
}

fn vi_keys_edit() -> Result {
    let mut terminal = after(Options::default(), &["prompt::editMode(\"vi\")"])?;
    press(&mut terminal, "echo one two", "echo one two")?;
    press(&mut terminal, ESCAPE, "echo one tw")?;
    terminal.send("bbcwsix")?;
    press(&mut terminal, ESCAPE, "echo si")?;
    press(&mut terminal, ENTER, "")?;
    terminal.wait_for_line("six two")?;
    terminal.send("\x1bkA ten\r")?;
    terminal.wait_for_line("six two ten")
}

fn blocks_are_indented() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    for (line, next) in
        [("for n in [6] {", "...     "), ("if true {", "...         "), ("println(n * 7) }", "...         ")]
    {
        terminal.enter(line)?;
        terminal.wait_until(next, |screen| before_cursor(screen) == next)?;
    }
    terminal.enter("}")?;
    terminal.wait_for_line("...     }")?;
    terminal.wait_for_line("42")
}

fn text_is_not_indented() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    for line in ["tr ' ' _ <<END", "  a {", "b", "END"] {
        terminal.enter(line)?;
    }
    terminal.wait_for_line("__a_{")?;
    terminal.wait_for_line("b")
}

fn a_paste_waits_for_enter() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    terminal.send("\x1b[200~touch made\recho\tone\r\x1b[201~echo two")?;
    terminal.wait_for_line("... echo two")?;
    ensure(!terminal.sandbox.path("made").exists(), "the paste ran before Enter")?;
    terminal.send(ENTER)?;
    terminal.wait_for_line("one")?;
    terminal.wait_for_line("two")
}

fn a_long_line_in_one_write_runs() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    terminal.send(&format!("echo {} | wc -c\r", "ab é ".repeat(1000)))?;
    terminal.wait_for_line("6000")
}

fn with_editor(script: &str) -> Result<Terminal> {
    let options = Options {
        environment: &[("EDITOR", "edit -x")],
        programs: &[("edit", script)],
        ..Options::default()
    };
    let mut terminal = after(options, &[])?;
    press(&mut terminal, "echo old", "echo old")?;
    terminal.send("\x18\x05")?;
    Ok(terminal)
}

fn the_line_opens_in_the_editor() -> Result {
    let mut terminal = with_editor("#!/bin/sh\nsed -i \"s/old/new$1/\" \"$2\"\n")?;
    press(&mut terminal, "", "echo new-x")?;
    terminal.send(ENTER)?;
    terminal.wait_for_line("new-x")
}

fn a_failed_editor_keeps_the_line() -> Result {
    let mut terminal = with_editor("#!/bin/sh\necho junk > \"$2\"; echo refused; exit 1\n")?;
    terminal.wait_for_line("refused")?;
    press(&mut terminal, "er", "echo older")
}

fn the_editors_file_is_private_and_removed() -> Result {
    let mut terminal = with_editor("#!/bin/sh\ntouch \"$2~\"; stat -c %a \"${2%/*}\" > \"$2\"\n")?;
    press(&mut terminal, "", "700")?;
    ensure(std::fs::read_dir(terminal.sandbox.path("../tmp"))?.count() == 0, "a file was left")
}

fn bangs_repeat_the_last_command() -> Result {
    let mut terminal =
        after(Options::default(), &["echo one 'two  words'", "echo !$ | tr ' ' _", "!! | tr w W"])?;
    terminal.wait_for_line("two__words")?;
    terminal.wait_for_line("tWo__Words")?;
    press(&mut terminal, UP, "echo 'two  words' | tr ' ' _ | tr w W")
}

fn bangs_in_expressions_and_quotes_stay() -> Result {
    let mut terminal = after(Options::default(), &["let x = 1", "!!x", "echo 'a !! b' \"c !! d\" wow!!"])?;
    terminal.wait_for_line("true")?;
    terminal.wait_for_line("a !! b c !! d wow!!")
}

fn alt_dot_inserts_last_words() -> Result {
    let mut terminal = after(Options::default(), &["echo first", "echo a \"b c\" # why"])?;
    press(&mut terminal, "ls \x1b.", "ls \"b c\"")?;
    press(&mut terminal, "\x1b.", "ls first")
}

fn abbreviations_expand_as_commands() -> Result {
    let mut terminal = after(Options::default(), &["prompt::abbreviate(\"up\", \"tr 'a-z ' A-Z_\")"])?;
    press(&mut terminal, "up ", "tr 'a-z ' A-Z_ ")?;
    discard_line(&mut terminal)?;
    terminal.run("echo up up | up")?;
    terminal.wait_for_line("UP_UP")
}

fn aliases_are_parsed_as_commands() -> Result {
    let lines = ["alias shout=\"echo 'a  b' | tr 'a-z '\"", "shout A-Z_"];
    after(Options::default(), &lines)?.wait_for_line("A__B")
}

fn a_binding_that_changes_directory_gets_a_new_prompt() -> Result {
    let mut terminal = after(Options::default(), &["prompt::bind(\"alt-h\") => { cd }", "cd /usr"])?;
    terminal.send("kept\x1bh")?;
    terminal.wait_for("cd /usr\n~> kept")
}

fn a_binding_changes_the_line() -> Result {
    let binding =
        "prompt::bind(\"alt-s\") =>: prompt::setLine(\"echo \" + prompt::line(), prompt::cursor() + 5)";
    let mut terminal = after(Options::default(), &[binding])?;
    press(&mut terminal, "aéc\x02\x1bs", "echo aé")?;
    terminal.send("b\r")?;
    terminal.wait_for_line("aébc")
}

fn a_binding_can_print_and_submit() -> Result {
    let binding =
        "prompt::bind(\"f5\") => { print(\"no\" + \"te\"); prompt::insert(\" * 7\"); prompt::submit() }";
    let mut terminal = after(Options { size: (5, 160), ..Options::default() }, &[binding, "seq 9"])?;
    terminal.send("6\x1b[15~")?;
    terminal.wait_for_line("42")?;
    terminal.wait_for_line("note")
}

fn a_binding_can_run_a_program_that_reads_keys() -> Result {
    let binding = "prompt::bind(\"ctrl-t\") =>: prompt::insert(sh(\"-c\", \"echo which >&2; head -n 1\"))";
    let mut terminal = after(Options::default(), &[binding])?;
    terminal.send("ls \x14")?;
    terminal.wait_for_line("which")?;
    press(&mut terminal, "chosen\r", "ls chosen")
}

fn a_failing_binding_keeps_the_line() -> Result {
    let mut terminal = after(Options::default(), &["prompt::bind(\"ctrl-t\") => { 1 / 0 }"])?;
    terminal.send("kept\x14")?;
    terminal.wait_for("zero")?;
    press(&mut terminal, "!", "kept!")
}

fn sh_blocks_are_indented() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    for (line, levels) in [
        ("for n in 6; do", 1),
        ("if false; then", 2),
        ("echo do", 2),
        ("else", 2),
        ("echo $n$n", 2),
        ("fi", 1),
    ] {
        terminal.enter(line)?;
        let next = format!("... {}", "    ".repeat(levels));
        terminal.wait_until(&next, |screen| before_cursor(screen) == next)?;
    }
    terminal.enter("done")?;
    terminal.wait_for("\n...     else\n...         echo $n$n\n...     fi\n... done\n66\n")
}

fn a_loop_without_its_body_gets_a_hint_at_once() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    terminal.enter("for f in *.md")?;
    terminal.wait_for("\nhint: the body goes in `{ ... }`")?;
    terminal.send("{")?;
    terminal.wait_until("the hint to go", |screen| screen.contents().trim_end().ends_with("... {"))
}

fn a_line_with_a_syntax_error_stays_for_editing() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    for line in ["echo a | | wc", "if true; then echo a; done"] {
        terminal.run("clear")?;
        terminal.enter(line)?;
        terminal.wait_for(&format!("[2]> {line}"))?;
        discard_line(&mut terminal)?;
    }
    terminal.run("sh -c 'exit 2'")?;
    terminal.send("echo b | | wc\recho ahead\r")?;
    terminal.wait_for_line("ahead")
}
