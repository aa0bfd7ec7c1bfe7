//! Tests of a `.bashrc`'s `PROMPT_COMMAND`, `PS1` and options at the prompt, and of `history` and `fc` in sh text.

use libtest_mimic::Trial;

use super::{INIT, expect, expect_no_complaint, with_bashrc};
use crate::harness::terminal::{CTRL_C, Options, before_cursor};
use crate::harness::{Result, trials};
use crate::suites::prompt::{after, press};

pub fn trials() -> Vec<Trial> {
    trials!["bash_setup":
        prompt_command_sees_and_keeps_the_last_status,
        prompt_command_cannot_end_the_shell,
        ctrl_c_ends_a_prompt_command,
        ps1_is_the_prompt_only_when_asked,
        set_o_vi_changes_the_keys,
        autocd_yields_to_every_other_meaning,
        autocd_leaves_values_alone,
        dots_go_up_by_alias_and_by_autocd,
        a_function_head_waits_for_its_body,
        sh_text_lists_the_history_and_never_erases_it,
    ]
}

fn prompt_command_sees_and_keeps_the_last_status() -> Result {
    let bashrc =
        r#"PROMPT_COMMAND=('echo "first $? ${PIPESTATUS[*]}"; true | true' 'echo "second $?"; true x')"#;
    let mut terminal = with_bashrc(bashrc, &[])?;
    expect(&mut terminal, "false | sh -c 'exit 3'", "first 3 1 3")?;
    terminal.wait_for_line("second 3")?;
    expect(&mut terminal, "echo kept $? ${PIPESTATUS[*]} word", "kept 3 1 3 word")?;
    expect(&mut terminal, "echo last $_", "last word")?;
    terminal.run("fn greet(): println('from Elk')")?;
    expect(&mut terminal, "unset PROMPT_COMMAND; PROMPT_COMMAND=greet", "from Elk")
}

fn prompt_command_cannot_end_the_shell() -> Result {
    let mut terminal = with_bashrc("", &[])?;
    let commands = [
        "exit 3",
        "exec true",
        "set -e; false",
        "if",
        "echo ${nothing?}",
        "exec <&- >&- 2>&-",
        "f() { f; }; f",
    ];
    for (number, command) in commands.iter().enumerate() {
        terminal.run(&format!("clear; PROMPT_COMMAND='{command}'"))?;
        expect(&mut terminal, &format!("echo alive $? {number}"), &format!("alive 0 {number}"))?;
    }
    Ok(())
}

fn ctrl_c_ends_a_prompt_command() -> Result {
    let mut terminal = with_bashrc("", &[])?;
    terminal.enter("PROMPT_COMMAND='unset PROMPT_COMMAND; echo stuck; while :; do :; done'")?;
    terminal.wait_for_line("stuck")?;
    terminal.send(CTRL_C)?;
    terminal.wait_for_prompt()?;
    expect(&mut terminal, "echo status $?", "status 0")
}

fn ps1_is_the_prompt_only_when_asked() -> Result {
    let bashrc = r"PS1='\[\e]0;title\a\e[1m\]\W $? $((6 * 7))\[\e[0m\]> '";
    let terminal = with_bashrc(bashrc, &[])?;
    crate::harness::ensure(!before_cursor(terminal.screen()).contains(" 42"), "PS1 became the prompt")?;
    let files = [("~/.bashrc", bashrc), (INIT, "source ~/.bashrc\nfn elkPrompt(): prompt::ps1()\n")];
    after(Options { files: &files, ..Options::default() }, &["false"])?.wait_for_line("work 1 42>")
}

fn set_o_vi_changes_the_keys() -> Result {
    let mut terminal = with_bashrc("set -o vi", &[])?;
    expect(&mut terminal, "prompt::editMode()", "vi")?;
    press(&mut terminal, "echo one", "echo one")?;
    press(&mut terminal, "\x1b", "echo on")?;
    press(&mut terminal, "0", "")?;
    terminal.send("\r")?;
    terminal.wait_for_line("one")?;
    terminal.wait_for_prompt()?;
    terminal.run("set -o emacs")?;
    expect(&mut terminal, "prompt::editMode()", "emacs")
}

fn autocd_yields_to_every_other_meaning() -> Result {
    let files = [("~/a b/inner/.keep", ""), ("~/total/.keep", ""), ("~/pwd/.keep", "")];
    let mut terminal = with_bashrc("shopt -s autocd", &files)?;
    for (line, prompt) in [("~", "~>"), (r"a\ b/inner", "~/a b/inner>"), ("..", "~/a b>")] {
        expect(&mut terminal, line, prompt)?;
    }
    terminal.run("$HOME/ && let total = 42")?;
    expect(&mut terminal, "total", "42")?;
    let home = terminal.sandbox.path("~/").display().to_string();
    expect(&mut terminal, "pwd", home.trim_end_matches('/'))?;
    expect(&mut terminal, "if true; then total; fi", "~/total>")?;
    expect_no_complaint(&terminal)
}

fn autocd_leaves_values_alone() -> Result {
    let files = [("~/1/2/.keep", ""), ("~/1/may/.keep", ""), ("~/x/.keep", ""), ("~/a b/c/.keep", "")];
    let mut terminal = with_bashrc("shopt -s autocd", &files)?;
    terminal.run("cd")?;
    for (line, shown) in [("1", "1"), ("[1]", "[1]"), ("\"x\"", "x"), ("'a b'", "a b"), ("1/2", "0.5")] {
        expect(&mut terminal, line, shown)?;
    }
    for (line, prompt) in
        [("./1", "~/1>"), ("1/may", "~/1/may>"), ("'a b'/c", "~/a b/c>"), ("/usr/", "/usr>")]
    {
        expect(&mut terminal, line, prompt)?;
        terminal.run("cd")?;
    }
    expect_no_complaint(&terminal)
}

fn dots_go_up_by_alias_and_by_autocd() -> Result {
    let bashrc = "shopt -s autocd; alias ..='cd ..'; alias -- -='cd -'";
    let mut terminal = with_bashrc(bashrc, &[("~/a/b/c/d/e/.keep", "")])?;
    for (line, prompt) in [
        ("~/a/b/c/d/e", "~/a/b/c/d/e>"),
        ("..", "~/a/b/c/d>"),
        ("clear; -", "~/a/b/c/d/e>"),
        ("../..", "~/a/b/c>"),
        ("unalias ..", "~/a/b/c>"),
        ("..", "~/a/b>"),
    ] {
        expect(&mut terminal, line, prompt)?;
    }
    expect_no_complaint(&terminal)
}

fn a_function_head_waits_for_its_body() -> Result {
    let mut terminal = with_bashrc("", &[])?;
    terminal.send("g2()\r{\recho body $1 ran\r}\r")?;
    terminal.send("g2 once\r")?;
    terminal.wait_for_line("body once ran")?;
    terminal.wait_for_prompt()?;
    terminal.expect_no_line("body ran")?;
    terminal.run("module m { pub fn used(): 41 + 1 }; using m")?;
    expect(&mut terminal, "used()", "42")?;
    expect(&mut terminal, "uname()", "Linux")?;
    expect_no_complaint(&terminal)
}

fn sh_text_lists_the_history_and_never_erases_it() -> Result {
    let mut terminal = with_bashrc("PROMPT_COMMAND='history -a; history -c; history -r'", &[])?;
    terminal.run("echo one")?;
    terminal.run("echo two")?;
    expect(&mut terminal, "$: history 3", "    1  echo one")?;
    expect(&mut terminal, "$: fc -lr ec 1 | tr '\\t' :", "2: echo two")?;
    expect(&mut terminal, "history(9)[0]->command", "echo one")?;
    expect(&mut terminal, "type history", "history is a function")?;
    expect_no_complaint(&terminal)
}
