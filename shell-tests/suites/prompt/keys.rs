//! Tests of editing keys: vi's repeat and put, moving by words, cutting, yanking and undo.

use libtest_mimic::Trial;

use super::{ESCAPE, after, discard_line, press};
use crate::harness::terminal::{Options, Terminal};
use crate::harness::{Result, trials};

pub fn trials() -> Vec<Trial> {
    trials!["prompt::keys":
        dot_repeats_a_change_with_its_text,
        dot_does_not_multiply_two_large_counts,
        p_puts_its_copies_side_by_side,
        shift_moves_by_whole_words,
        alt_slash_redoes_and_alt_v_edits,
        a_word_or_a_path_component_is_cut,
        earlier_cuts_come_back,
        undo_restores_a_discarded_line,
    ]
}

fn dot_repeats_a_change_with_its_text() -> Result {
    let mut terminal = after(Options::default(), &["set -o vi"])?;
    for (commands, line) in [
        ("0wcwNEW\x1bw.", "echo NEW NEW three"),
        ("0wié\x1bw.", "echo éone étwo three"),
        ("A x\x1b02.", "echo one two three x x x"),
        ("0wiab\x7fc\x1bwyw.", "echo acone actwo three"),
        ("0wiX\x1bwx2.", "echo Xone  three"),
        ("0wdwu0.", "one two three"),
        ("0wr.w0f.l.", "echo ..e two three"),
    ] {
        press(&mut terminal, "echo one two three", "echo one two three")?;
        press(&mut terminal, ESCAPE, "echo one two thre")?;
        press(&mut terminal, &format!("{commands}A$"), &format!("{line}$"))?;
        discard_line(&mut terminal)?;
    }
    Ok(())
}

fn dot_does_not_multiply_two_large_counts() -> Result {
    let mut terminal = after(Options::default(), &["set -o vi"])?;
    press(&mut terminal, "echo ab", "echo ab")?;
    press(&mut terminal, ESCAPE, "echo a")?;
    terminal.send("x999p999.A | wc -c\r")?;
    terminal.wait_for_line("2999")
}

fn p_puts_its_copies_side_by_side() -> Result {
    let mut terminal = after(Options::default(), &["set -o vi"])?;
    for (commands, output) in
        [("0wx3p", "bééécd"), ("0wxpp.", "bééécd"), ("0wye$2piX", "ébcdébcdébcXd"), ("0wxpu0wiY", "Ybcd")]
    {
        press(&mut terminal, "echo ébcd", "echo ébcd")?;
        press(&mut terminal, ESCAPE, "echo ébc")?;
        terminal.send(&format!("{commands}\r"))?;
        terminal.wait_for_line(output)?;
        terminal.wait_for_prompt()?;
        terminal.run("clear")?;
    }
    Ok(())
}

fn shift_moves_by_whole_words() -> Result {
    let mut terminal = after(Options::default(), &["true a/b-c d"])?;
    press(&mut terminal, "true", "true")?;
    press(&mut terminal, "\x1b[1;2C", "true a/b-c")?;
    press(&mut terminal, " e.f\x1b[1;2D\x1b[1;2Dx", "true x")?;
    press(&mut terminal, "\x1b[1;2Cy", "true xa/b-cy")?;
    press(&mut terminal, "\x1b[1;2Hz\x05", "ztrue xa/b-cy e.f")
}

fn alt_slash_redoes_and_alt_v_edits() -> Result {
    let mut terminal =
        after(Options { environment: &[("VISUAL", "sed -i s/a/b/")], ..Options::default() }, &[])?;
    press(&mut terminal, "ls a\x17", "ls ")?;
    press(&mut terminal, "\x1a", "ls a")?;
    press(&mut terminal, "\x1b/", "ls ")?;
    press(&mut terminal, "aa\x1bv", "ls ba")
}

fn a_word_or_a_path_component_is_cut() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    press(&mut terminal, "cat --in=src/a-b/app.py\x1b\x17", "cat --in=src/a-b/")?;
    press(&mut terminal, "\x1b\x17", "cat --in=src/")?;
    press(&mut terminal, "\x1b\x17", "cat --in=")?;
    press(&mut terminal, "\x19", "cat --in=src/a-b/app.py")?;
    press(&mut terminal, "\x17", "cat ")
}

fn earlier_cuts_come_back() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    press(&mut terminal, "\x19\x1byone two\x17\x17true\r", "")?;
    terminal.wait_for("> true\n")?;
    press(&mut terminal, "three\x01\x0bls \x19", "ls three")?;
    press(&mut terminal, "\x1by", "ls one two")?;
    press(&mut terminal, "\x1by", "ls three")?;
    press(&mut terminal, "!\x1by?", "ls three!?")
}

fn undo_restores_a_discarded_line() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    press(&mut terminal, "echo hello", "echo hello")?;
    discard_line(&mut terminal)?;
    press(&mut terminal, "\x1a", "echo hello")?;
    discard_line(&mut terminal)?;
    press(&mut terminal, "new\x15\x1a", "new")
}
