//! Keys that repeat, move by words, cut and bring text back.

use libtest_mimic::Trial;

use super::{ESCAPE, after, discard_line, press};
use crate::harness::terminal::{Options, Terminal};
use crate::harness::{Result, trials};

pub fn trials() -> Vec<Trial> {
    trials!["prompt::keys":
        dot_repeats_a_change_with_its_text,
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
