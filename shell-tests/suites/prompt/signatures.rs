//! Tests of the function signature that is shown below the line while a call's arguments are typed.

use elk::complete::calls::open_call;
use elk::stdlib::LIBRARY;
use elk::syntax::Symbols;
use libtest_mimic::Trial;

use super::{after, press};
use crate::harness::terminal::{CTRL_C, ENTER, Options, Terminal};
use crate::harness::{Result, ensure, trials};

const SIGNATURE: &str = "greet(person, manner?, rest...)";

pub fn trials() -> Vec<Trial> {
    trials!["prompt": a_signature_gives_no_position_to_a_named_parameter, a_signature_marks_the_current_parameter, a_signature_leaves_no_trace, a_signature_survives_any_text]
}

fn with_function() -> Result<Terminal> {
    after(Options::default(), &["fn greet(person, manner = 1, rest...): println(\"done\")", "clear"])
}

fn expect_marked(terminal: &mut Terminal, typed: &str, signature: &str, parameter: &str) -> Result {
    press(terminal, &format!("\x15{typed}"), typed)?;
    terminal.wait_until(&format!("{parameter} marked in {signature}"), |screen| {
        let (row, columns) = (screen.cursor_position().0 + 1, screen.size().1.get());
        let cells = (0..columns).filter_map(|column| screen.cell(row, column));
        let marked: String = cells.filter(|cell| cell.inverse()).map(|cell| cell.contents()).collect();
        marked == parameter && screen.rows(0, columns).nth(row.into()).is_some_and(|text| text == signature)
    })
}

fn a_signature_marks_the_current_parameter() -> Result {
    let mut terminal = with_function()?;
    for (typed, parameter) in [
        ("greet(", "person"),
        ("greet(\"a, (b", "person"),
        ("greet([1, 2], ", "manner"),
        ("greet(1, 2, 3, len([]), ", "rest"),
        ("greet(manner: ", "manner"),
        ("1 | greet(", "manner"),
        ("greet a b", "manner"),
        ("echo \"${greet(1, ", "manner"),
    ] {
        expect_marked(&mut terminal, typed, SIGNATURE, parameter)?;
    }
    expect_marked(&mut terminal, "greet(len(", "len(value)", "value")?;
    expect_marked(&mut terminal, "[] | table::column(", "table::column(table, name)", "name")?;
    ["greet(1)", "cd x", "ls greet ", "fn greet("]
        .iter()
        .try_for_each(|typed| expect_marked(&mut terminal, typed, "", ""))
}

fn a_signature_leaves_no_trace() -> Result {
    let mut terminal = with_function()?;
    for key in [CTRL_C, ENTER] {
        expect_marked(&mut terminal, "greet a", SIGNATURE, "person")?;
        press(&mut terminal, key, "")?;
    }
    terminal.wait_for_line("done")?;
    ensure(!terminal.screen().contents().contains("manner"), terminal.screen().contents())
}

/// After each key press, the prompt searches the line for a call whose signature it can show. The search runs in the
/// shell's own process, so it must not panic on any text.
fn a_signature_survives_any_text() -> Result {
    let pieces: Vec<&str> =
        "split(·| join ·str::repeat ·count:·é· ·,·(·)·[·{·}·\"·'·`·${·\\·\n·#·/·<<E·=> ·$: "
            .split('·')
            .collect();
    let (mut random, symbols, mut marked) = (fastrand::Rng::with_seed(1), Symbols::default(), 0);
    for _ in 0..5000 {
        let line: String = (0..random.usize(1..9)).map(|_| pieces[random.usize(..pieces.len())]).collect();
        if let Some(call) = open_call(&line, &symbols, &LIBRARY)
            && let Some(current) = call.current
        {
            ensure(call.signature.get(current).is_some_and(|name| !name.is_empty()), line)?;
            marked += 1;
        }
    }
    ensure(marked > 0, "no line had a signature")
}

fn a_signature_gives_no_position_to_a_named_parameter() -> Result {
    let line = "fn f(first, rest..., key = 1): 1; f(1, 2, ";
    let call = open_call(line, &Symbols::default(), &LIBRARY).ok_or("no signature")?;
    let marked = call.current.map(|current| &call.signature[current]);
    ensure(marked == Some("rest") && call.nameable == ["key"], format!("{marked:?}, {:?}", call.nameable))
}
