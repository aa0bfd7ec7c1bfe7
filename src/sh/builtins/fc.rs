//! The `fc` builtin of POSIX mode, which lists, edits and reruns commands from the history.

use std::io::Write;

use bstr::ByteSlice;

use super::{Flags, show, usage_error};
use crate::sh::Interpreter;
use crate::sh::history::History;
use crate::sys::path::bytes_of;
use crate::value::{Error, Result, Text};

builtins! {
    /// Edits earlier commands and runs the result. `-l` lists them instead, with no numbers under `-n`, and `-r`
    /// reverses their order. `-s` runs one again with no editor. A command is named by its number, by how many
    /// commands ago it was (`-1`), or by how it starts.
    "fc" "[-r] [-e EDITOR] [FIRST [LAST]] | -l [-nr] [FIRST [LAST]] | -s [OLD=NEW] [FIRST]", Intrinsic, WhenStreamed, fc;
}

/// The default start of the range that `fc -l` lists: 16 commands back.
const LISTED: &[u8] = b"-16";
const PREVIOUS: &[u8] = b"-1";

/// Splits the arguments before the first negative number, so that it is not parsed as an option.
fn split_at_number(arguments: &[Text]) -> (&[Text], &[Text]) {
    let is_negative = |word: &Text| matches!(&**word, [b'-', b'0'..=b'9', ..]);
    arguments.split_at(arguments.iter().position(is_negative).unwrap_or(arguments.len()))
}

/// Converts an operand to a history number, which may be out of range.
fn number_of(history: &History, operand: &[u8]) -> Result<i64> {
    let mut earlier = history.earlier();
    match super::integer(operand) {
        Ok(number) if operand.starts_with(b"-") => Ok((earlier.end as i64).saturating_add(number)),
        Ok(number) => Ok(number),
        Err(_) => (earlier.rfind(|&number| history.get(number).starts_with(operand)))
            .map(|number| number as i64)
            .ok_or_else(|| Error::other(format!("no command starts with `{}`", operand.as_bstr()))),
    }
}

/// Returns the history numbers from `first` to `last`, ascending or descending. Both ends are clamped to the history.
fn range(history: &History, first: &[u8], last: &[u8]) -> Result<Vec<usize>> {
    let (earlier, first, last) = (history.earlier(), number_of(history, first)?, number_of(history, last)?);
    if earlier.is_empty() {
        return Ok(Vec::new());
    }
    let [first, last] =
        [first, last].map(|end| end.clamp(earlier.start as i64, earlier.end as i64 - 1) as usize);
    Ok(if first <= last { (first..=last).collect() } else { (last..=first).rev().collect() })
}

fn fc(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let (leading, numbers) = split_at_number(arguments);
    let (flags, words) = Flags::read(leading, "e:lnrs")?;
    let operands: Vec<&[u8]> = words.iter().chain(numbers).map(|word| &**word).collect();
    if flags.has(b's') || flags.value(b'e') == Some(b"-") {
        let text = substituted(&sh.engine.history.borrow(), &operands)?;
        return run(sh, text);
    }
    let (first, last) = match (&operands[..], flags.has(b'l')) {
        ([], true) => (LISTED, PREVIOUS),
        ([], false) => (PREVIOUS, PREVIOUS),
        (&[first], true) => (first, PREVIOUS),
        (&[first], false) => (first, first),
        (&[first, last], _) => (first, last),
        _ => return Err(usage_error("too many arguments")),
    };
    let history = sh.engine.history.borrow();
    let mut chosen = range(&history, first, last)?;
    if flags.has(b'r') {
        chosen.reverse();
    }
    let text = bstr::concat(chosen.into_iter().map(|number| match flags.has(b'l') {
        true => {
            let label = if flags.has(b'n') { String::new() } else { number.to_string() };
            [label.as_bytes(), b"\t", &history.get(number).replace("\n", "\n\t"), b"\n"].concat()
        }
        false => [history.get(number), b"\n"].concat(),
    }));
    drop(history);
    match flags.has(b'l') {
        true => show(sh, &text).map(|()| 0),
        false if text.is_empty() => Err(Error::other("the history is empty")),
        false => edit(sh, flags.value(b'e'), &text),
    }
}

/// Implements `fc -s`: returns the chosen command with the `OLD=NEW` substitution applied.
fn substituted(history: &History, operands: &[&[u8]]) -> Result<Vec<u8>> {
    let change = operands.first().and_then(|first| first.split_once_str("="));
    let operand = match operands[usize::from(change.is_some())..] {
        [] => PREVIOUS,
        [operand] => operand,
        _ => return Err(usage_error("too many arguments")),
    };
    let number = usize::try_from(number_of(history, operand)?)
        .ok()
        .filter(|number| history.earlier().contains(number));
    let number =
        number.ok_or_else(|| Error::other(format!("the history has no command `{}`", operand.as_bstr())))?;
    let (old, new) = change.unwrap_or_default();
    Ok([&history.get(number).replacen(old, new, 1)[..], b"\n"].concat())
}

/// Lets the user edit `text` in a temporary file, then runs the result. Nothing runs if the editor fails.
fn edit(sh: &mut Interpreter, editor: Option<&[u8]>, text: &[u8]) -> Result<i32> {
    let editor = editor.map(Text::new).or_else(|| sh.session.variable("FCEDIT"));
    let editor = editor.filter(|editor| !editor.is_empty()).unwrap_or_else(|| "ed".into());
    let failed = |error| Error::io("store the commands for the editor", b"", error);
    let mut file = tempfile::Builder::new().prefix("sh-fc-").tempfile().map_err(failed)?;
    file.write_all(text).map_err(failed)?;
    let file = file.into_temp_path();
    let path = Text::new(bytes_of(&file));
    let status = sh.with_nested_call(|sh| sh.run_arguments(vec![editor, path.clone()]))?;
    if status != 0 {
        return Ok(status);
    }
    let edited = sh.descriptors.read_file(&path)?;
    // Delete the file now: the commands may `exec` another program, which would leave it behind.
    drop(file);
    run(sh, edited)
}

fn run(sh: &mut Interpreter, text: Vec<u8>) -> Result<i32> {
    sh.replace_history_entry(&text);
    let _ = sh.descriptors.print_error(&text);
    sh.evaluate("fc", text)
}
