//! Tests of the completion menu: inserting, cycling, narrowing and paging.

use libtest_mimic::Trial;

use super::{ESCAPE, RIGHT, UP, after, press};
use crate::harness::terminal::{ENTER, Options, Terminal};
use crate::harness::{Result, trials};

pub fn trials() -> Vec<Trial> {
    trials!["prompt":
        tab_inserts_the_only_completion,
        tab_extends_lists_and_cycles,
        tab_inserts_no_half_escape,
        typing_narrows_the_menu,
        a_long_menu_has_pages,
        a_narrow_menu_keeps_names_whole,
        a_completion_is_suggested_when_history_has_none,
    ]
}

fn with_names() -> Result<Terminal> {
    after(
        Options::default(),
        &["let zebraOne = 1; let zebraTwo = 2; let zebraTen = 10; let zygote = 0", "clear"],
    )
}

fn tab_inserts_the_only_completion() -> Result {
    press(&mut with_names()?, "1 + zy\t", "1 + zygote")
}

fn tab_extends_lists_and_cycles() -> Result {
    let mut terminal = with_names()?;
    press(&mut terminal, "1 + zeb\t", "1 + zebra")?;
    terminal.wait_for("zebraTwo")?;
    press(&mut terminal, "\t\t", "1 + zebraTen")?;
    press(&mut terminal, ESCAPE, "1 + zebra")?;
    press(&mut terminal, &format!("\t{UP}"), "1 + zebraTwo")?;
    terminal.send(&ENTER.repeat(2))?;
    terminal.wait_for_line("3")
}

fn tab_inserts_no_half_escape() -> Result {
    let mut terminal =
        after(Options { files: &[("ab\x01", ""), ("ab\x02", "")], ..Options::default() }, &[])?;
    press(&mut terminal, "ls a\t", "ls ab")?;
    press(&mut terminal, "\x15read(\"a\t", "read(\"ab")
}

fn typing_narrows_the_menu() -> Result {
    let mut terminal = with_names()?;
    terminal.send("1 + zeb\t")?;
    terminal.wait_for("zebraOne")?;
    terminal.send("T")?;
    terminal.wait_until("a shorter menu", |screen| {
        screen.contents().contains("zebraTwo") && !screen.contents().contains("zebraOne")
    })?;
    press(&mut terminal, "w\t", "1 + zebraTwo")
}

fn a_long_menu_has_pages() -> Result {
    let script: String = (100..300).map(|number| format!("let zebra{number} = 0\n")).collect();
    let options = Options { files: &[("names.elk", &script)], size: (10, 60), ..Options::default() };
    let mut terminal = after(options, &["source names.elk"])?;
    terminal.send("1 + zeb\t")?;
    terminal.wait_for("of 200")?;
    terminal.send(UP)?;
    terminal.wait_for("to 200 of 200")
}

fn a_completion_is_suggested_when_history_has_none() -> Result {
    let mut terminal = after(Options { files: &[("quarterly.txt", "")], ..Options::default() }, &[])?;
    press(&mut terminal, "cat qua", "cat qua")?;
    terminal.wait_for("cat quarterly.txt")?;
    press(&mut terminal, RIGHT, "cat quarterly.txt")
}

fn a_narrow_menu_keeps_names_whole() -> Result {
    let script = "fn zebraWithAVeryLongNameOne(first): 1\nfn zebraWithAVeryLongNameTwo(first): 2\n";
    let options = Options { files: &[("names.elk", script)], size: (20, 30), ..Options::default() };
    let mut terminal = after(options, &["source names.elk; cd"])?;
    terminal.send("zeb\t")?;
    terminal.wait_for_line("zebraWithAVeryLongNameTwo")
}
