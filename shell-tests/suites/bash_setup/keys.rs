//! Tests of key bindings that a `.bashrc` makes with `bind`.

use libtest_mimic::Trial;

use super::{expect, expect_no_complaint, with_bashrc};
use crate::harness::terminal::{CTRL_C, ENTER};
use crate::harness::{Result, trials};
use crate::suites::prompt::press;

pub fn trials() -> Vec<Trial> {
    trials!["bash_setup":
        a_bound_command_edits_the_line,
        a_macro_presses_keys,
        a_binding_cannot_lock_the_user_out,
        each_vi_mode_has_its_own_bindings,
    ]
}

fn a_bound_command_edits_the_line() -> Result {
    let bashrc = r#"
        mark() { READLINE_LINE="${READLINE_LINE::READLINE_POINT}<$READLINE_POINT>${READLINE_LINE:READLINE_POINT}"; READLINE_POINT+=3; }
        bind -x '"\C-t": mark' -x '"\C-x\C-r": "READLINE_LINE=long; READLINE_POINT=0x7fffffff"' -x '"\e[15~": cd /usr'
        bind 'set completion-ignore-case on' '"\e[A": history-search-backward' 'TAB: menu-complete'"#;
    let mut terminal = with_bashrc(bashrc, &[])?;
    press(&mut terminal, "né!\x02\x14", "né<2>")?;
    press(&mut terminal, "\x18\x12", "long")?;
    terminal.send("\x1b[15~")?;
    terminal.wait_for_line("/usr> long")?;
    press(&mut terminal, CTRL_C, "")?;
    expect(&mut terminal, "echo ${READLINE_LINE-unset}", "unset")?;
    terminal.run(r"bind -r '\C-t'")?;
    press(&mut terminal, "ab\x14", "ba")?;
    expect_no_complaint(&terminal)
}

fn a_macro_presses_keys() -> Result {
    let mut terminal = with_bashrc(r#"bind '"\es": "\C-aecho \C-e"' 'Control-f: " done\n"'"#, &[])?;
    press(&mut terminal, "all\x1bs", "echo all")?;
    terminal.send("\x06")?;
    terminal.wait_for_line("all done")
}

fn a_binding_cannot_lock_the_user_out() -> Result {
    let bashrc = r#"bind -x '"\C-m": :' -x '"\C-t": exit' -x '"\C-f": exec true'; bind '"\C-g": "\C-g\C-g"'"#;
    let mut terminal = with_bashrc(bashrc, &[])?;
    press(&mut terminal, "echo \x14\x06\x07alive", "echo alive")?;
    terminal.send(ENTER)?;
    terminal.wait_for_line("alive")
}

fn each_vi_mode_has_its_own_bindings() -> Result {
    let bashrc = r#"
        bind -x '"\C-t": READLINE_LINE=emacs READLINE_POINT=9'
        bind 'set editing-mode vi'
        bind -x '"\C-t": READLINE_LINE=insert READLINE_POINT=9'
        bind -m vi-command -x '"gh": READLINE_LINE=command READLINE_POINT=3'"#;
    let mut terminal = with_bashrc(bashrc, &[])?;
    press(&mut terminal, "\x14gh", "insertgh")?;
    press(&mut terminal, "\x1b", "insertg")?;
    press(&mut terminal, "gh", "com")
}
