//! Tests of history expansion, such as `!make`, `!*` and `^a^b`.

use libtest_mimic::Trial;

use super::{after, discard_line, press};
use crate::harness::terminal::{ENTER, Options};
use crate::harness::{Result, ensure, trials};

pub fn trials() -> Vec<Trial> {
    trials!["prompt":
        designators_expand_and_wait,
        a_bang_that_negates_stays,
        a_designator_that_finds_nothing_runs_nothing,
        a_line_typed_ahead_does_not_confirm_a_designator,
    ]
}

fn designators_expand_and_wait() -> Result {
    let mut terminal = after(Options::default(), &["echo first", "true a 'b c' d/e.tar.gz"])?;
    for (typed, expanded) in [
        ("!ec", "echo first"),
        ("!-2 more", "echo first more"),
        ("!1", "echo first"),
        ("!?irs?", "echo first"),
        ("cd . && !ec; !ec", "cd . && echo first; echo first"),
        ("sudo !ec", "sudo echo first"),
        ("ls !*", "ls a 'b c' d/e.tar.gz"),
        ("ls !^ !:2 !!:0", "ls a 'b c' true"),
        ("ls !:1-2 !:2*", "ls a 'b c' 'b c' d/e.tar.gz"),
        ("ls !ec:$ !$:h !$:t:r", "ls first d e.tar"),
        ("cp x !#:1.old", "cp x x.old"),
        ("^a^z", "true z 'b c' d/e.tar.gz"),
        ("^true^ls^ -l", "ls a 'b c' d/e.tar.gz -l"),
        ("!!:gs/a/o/", "true o 'b c' d/e.tor.gz"),
        ("for f in !*; do !ec; done", "for f in a 'b c' d/e.tar.gz; do echo first; done"),
    ] {
        press(&mut terminal, typed, typed)?;
        press(&mut terminal, ENTER, expanded)?;
        discard_line(&mut terminal)?;
    }
    press(&mut terminal, "^true^echo\r", "echo a 'b c' d/e.tar.gz")?;
    terminal.send(ENTER)?;
    terminal.wait_for_line("a b c d/e.tar.gz")
}

fn a_bang_that_negates_stays() -> Result {
    let mut terminal = after(Options::default(), &["let echoes = false", "fn no(): false"])?;
    for (line, shown) in [
        ("!echoes", "true"),
        ("!true", "false"),
        ("!no()", "true"),
        ("let fresh = false; !fresh", "true"),
        ("if !grep -q x /dev/null { echo absent }", "absent"),
        ("if true && !test -e nothing { echo absent }", "absent"),
        ("if true { !test -e nothing; echo $? }", "0"),
        ("[!0, !-1, 1 != 2]", "[true, false, true]"),
        ("zero=0; echo $(( !zero )) $((1 && !zero)) $[ !0 ]", "1 1 1"),
        ("\"a !b\" =~ /a !b/ and true", "true"),
        ("echo '!a' \"!b\" \\!c d! # !e", "!a !b !c d!"),
        ("for w in '!a'; do echo $w ${!#}x | cut -c1-2; done", "!a"),
    ] {
        terminal.run("clear")?;
        terminal.run(line)?;
        terminal.wait_for_line(shown)?;
    }
    Ok(())
}

fn a_designator_that_finds_nothing_runs_nothing() -> Result {
    let mut terminal = after(Options::default(), &["true"])?;
    for (typed, message) in [
        ("!touch made", "elk: !touch: the history has no such command"),
        ("touch made !:3", "elk: !:3: that command has no such word"),
        (
            "touch made !-99999999999999999999999",
            "elk: !-99999999999999999999999: the history has no such command",
        ),
        ("^x^touch made", "elk: ^x^touch made: `x` is not in that command"),
    ] {
        terminal.enter(typed)?;
        terminal.wait_for_line(message)?;
        press(&mut terminal, "", typed)?;
        discard_line(&mut terminal)?;
    }
    terminal.wait_for("hint: to negate, put a space after the `!`")?;
    ensure(!terminal.sandbox.path("made").exists(), "the line ran")
}

fn a_line_typed_ahead_does_not_confirm_a_designator() -> Result {
    for (term, lead) in [("xterm", ""), ("xterm", "true\r"), ("dumb", "")] {
        let options = Options { environment: &[("TERM", term)], ..Options::default() };
        let mut terminal = after(options, &["echo a >> log"])?;
        terminal.send(&format!("{lead}!ec\rtouch made\r"))?;
        terminal.wait_for(&format!("{}echo a >> log\n... touch made", terminal.prompt_end))?;
        ensure(std::fs::read(terminal.sandbox.path("log"))? == b"a\n", "the command ran again")?;
    }
    Ok(())
}
