//! sh's `read`.

use std::rc::Rc;

use super::{integer, usage_error, variable_name};
use crate::exec::{Ending, Name, Stream};
use crate::sh::Interpreter;
use crate::sh::expand::{Separator, Separators};
use crate::sys::traps;
use crate::value::{FaultKind, Result, Text};

builtins! {
    /// In sh text, reads a line and splits it at `$IFS` into variables, of which the last gets the rest.
    /// It fails at the end of input. `-r` takes backslashes as they are, `-d` sets the character that ends
    /// the line, `-p` shows a prompt on a terminal, and `-u` reads another descriptor.
    ///
    ///     > echo 'a b c' | { read -r first rest; echo "$rest"; }
    ///     b c
    "read" "[-r] [-d CHARACTER] [-p PROMPT] [-u NUMBER] [NAME...]", Intrinsic, WhenStreamed, |sh, arguments| {
        // In the standard, status 1 means only the end of input.
        let status = if sh.is_posix() { 2 } else { 1 };
        read(sh, arguments).map_err(|error| error.reworded(|fault| fault.kind = FaultKind::NotStarted(fault.kind.status().unwrap_or(status))))
    };
}

struct Settings<'a> {
    is_raw: bool,
    delimiter: u8,
    prompt: Option<&'a [u8]>,
    descriptor: i32,
    names: &'a [Text],
}

/// `None` for an option that is not known here.
fn settings(arguments: &[Text]) -> Result<Option<Settings<'_>>> {
    let mut settings =
        Settings { is_raw: false, delimiter: b'\n', prompt: None, descriptor: 0, names: arguments };
    while let [first, rest @ ..] = settings.names
        && let [b'-', letters @ ..] = &**first
        && !letters.is_empty()
    {
        settings.names = rest;
        let raw = letters.iter().take_while(|&&letter| letter == b'r').count();
        settings.is_raw |= raw > 0;
        let (letter, value) = match (&letters[raw..], rest) {
            (b"-", _) => break,
            ([], _) => continue,
            ([letter, ..], _) if !b"dpu".contains(letter) => return Ok(None),
            ([_], []) => return Err(usage_error(format!("`{first}` needs a value"))),
            ([letter], [value, rest @ ..]) => {
                settings.names = rest;
                (letter, &**value)
            }
            ([letter, value @ ..], _) => (letter, value),
        };
        match letter {
            b'd' => settings.delimiter = value.first().copied().unwrap_or(0),
            b'p' => settings.prompt = Some(value),
            _ => settings.descriptor = integer(value)?.try_into().unwrap_or(-1),
        }
    }
    Ok(Some(settings))
}

/// A line without its backslashes, and the offsets of the bytes that those quoted.
#[derive(Default)]
struct Line {
    bytes: Vec<u8>,
    quoted: Vec<usize>,
}

impl Line {
    /// Takes the backslashes out of what was read from `start` on. Says whether the last byte is one that quotes.
    fn unescape(&mut self, start: usize) -> bool {
        let mut is_escaped = false;
        for byte in self.bytes.split_off(start) {
            match (std::mem::take(&mut is_escaped), byte) {
                (false, b'\\') => is_escaped = true,
                (true, b'\n') => {}
                (was_escaped, _) => {
                    self.quoted.extend(was_escaped.then_some(self.bytes.len()));
                    self.bytes.push(byte);
                }
            }
        }
        is_escaped
    }

    /// The separator at an offset before the end, if there is one, and the length of the character there.
    #[inline]
    fn classify(&self, offset: usize, separators: &Separators) -> (Option<Separator>, usize) {
        let (separator, length) = separators.classify(&self.bytes[offset..]);
        (separator.filter(|_| self.quoted.binary_search(&offset).is_err()), length)
    }

    /// The offset of the first character from `offset` on that is not of this kind.
    fn skip(&self, mut offset: usize, kind: Option<Separator>, separators: &Separators) -> usize {
        while offset < self.bytes.len()
            && let (found, length) = self.classify(offset, separators)
            && found == kind
        {
            offset += length;
        }
        offset
    }

    /// Where the field at `start` ends, and where the next begins.
    fn field(&self, start: usize, separators: &Separators) -> (usize, usize) {
        let end = self.skip(start, None, separators);
        let next = self.skip(end, Some(Separator::WhiteSpace), separators);
        match (next < self.bytes.len()).then(|| self.classify(next, separators)) {
            Some((Some(Separator::Other), length)) => {
                (end, self.skip(next + length, Some(Separator::WhiteSpace), separators))
            }
            _ => (end, next),
        }
    }
}

/// Gives the status.
fn read_line(sh: &mut Interpreter, input: &Rc<Stream>, settings: &Settings, line: &mut Line) -> Result<i32> {
    loop {
        let start = line.bytes.len();
        let mut ending = input.read_until(settings.delimiter, &mut line.bytes)?;
        // bash runs the trap and reads on.
        while ending == Ending::Trap && !sh.is_posix() && sh.jump.is_none() {
            sh.attend(0)?;
            ending = input.read_until(settings.delimiter, &mut line.bytes)?;
        }
        if ending == Ending::Delimiter {
            line.bytes.pop();
        }
        if line.bytes[start..].contains(&0) {
            line.bytes.retain(|&byte| byte != 0);
        }
        let goes_on = !settings.is_raw && line.bytes[start..].contains(&b'\\') && line.unescape(start);
        match ending {
            Ending::Delimiter if goes_on && matches!(settings.delimiter, b'\n' | 0) => {}
            Ending::Delimiter if goes_on => {
                line.quoted.push(line.bytes.len());
                line.bytes.push(settings.delimiter);
            }
            Ending::Delimiter => return Ok(0),
            Ending::EndOfInput => return Ok(1),
            Ending::Trap => return Ok(128 + traps::first_pending().unwrap_or(1)),
        }
    }
}

fn read(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let settings = match settings(arguments)? {
        Some(settings) => settings,
        None if sh.is_posix() => return Err(usage_error("the only options are `-r`, `-d`, `-p` and `-u`")),
        None => return sh.hand_over_call([&["read".into()], arguments].concat()),
    };
    let names = settings
        .names
        .iter()
        .map(|name| variable_name(name))
        .collect::<Result<smallvec::SmallVec<[Name; 4]>>>()?;
    let input = sh.descriptors.require(settings.descriptor)?;
    if let Some(prompt) = settings.prompt.filter(|_| input.is_terminal()) {
        let _ = sh.descriptors.print_error(prompt);
    }
    let mut line = Line::default();
    let status = read_line(sh, &input, &settings, &mut line)?;
    let Some((last, earlier)) = names.split_last() else {
        return sh.assign(Name::new(b"REPLY"), line.bytes.into()).map(|()| status);
    };
    let separators = sh.separators();
    let mut start = line.skip(0, Some(Separator::WhiteSpace), &separators);
    for name in earlier {
        let (end, next) = line.field(start, &separators);
        sh.assign(*name, Text::copy_of(&line.bytes[start..end])?)?;
        start = next;
    }
    // The last variable keeps its separators only if there is more than one field left.
    let (mut end, next) = line.field(start, &separators);
    if next < line.bytes.len() {
        let is_kept = |offset: &usize| line.classify(*offset, &separators).0 != Some(Separator::WhiteSpace);
        end = (start..line.bytes.len()).rfind(is_kept).map_or(start, |last| last + 1);
    }
    sh.assign(*last, Text::copy_of(&line.bytes[start..end])?).map(|()| status)
}
