//! The `read` builtin, which reads a line and splits it into variables.

use std::rc::Rc;
use std::time::{Duration, Instant};

use super::{Flags, variable_name};
use crate::exec::pattern::Encoding;
use crate::exec::{Limits, Name, ReadStop, Stream};
use crate::sh::Interpreter;
use crate::sh::expand::{Separator, Separators};
use crate::sh::variables::{Place, Selector};
use crate::sys::terminal::InputMode;
use crate::sys::traps;
use crate::value::{Error, FaultKind, Result, Text, memory};

builtins! {
    /// In sh text, reads a line and splits it at `$IFS` into variables, of which the last gets the rest.
    /// It fails at the end of input. `-r` takes backslashes as they are, `-d` sets the character that ends
    /// the line, `-p` shows a prompt on a terminal, and `-u` reads another descriptor.
    ///
    /// Except in a pure sh, `-a` puts the fields in an array, `-n` stops after that many characters, `-N` reads exactly
    /// that many, `-s` does not echo what is typed, and `-t` gives up after that many seconds.
    ///
    ///     > echo 'a b c' | { read -r first rest; echo "$rest"; }
    ///     b c
    "read" "[-rs] [-a ARRAY] [-d CHARACTER] [-n|-N COUNT] [-p PROMPT] [-t SECONDS] [-u NUMBER] [NAME...]", Intrinsic, WhenStreamed, |sh, arguments| {
        // POSIX reserves status 1 for the end of input, so errors give 2 there.
        let status = if sh.is_posix() { 2 } else { 1 };
        read(sh, arguments).map_err(|error| error.map_fault(|fault| fault.kind = FaultKind::NotStarted(fault.kind.status().unwrap_or(status))))
    };
}

/// The options of `read` that decide how much input it consumes.
struct Settings {
    is_raw: bool,
    /// The byte that ends the line. `None` under `-N`, which reads a fixed number of characters.
    delimiter: Option<u8>,
    /// The maximum number of characters to read, from `-n` or `-N`.
    count: Option<usize>,
    deadline: Option<Instant>,
}

/// Parses a timeout in seconds, which may have a fraction.
fn duration(text: &[u8]) -> Result<Duration> {
    let is_plain = text.iter().all(|byte| byte.is_ascii_digit() || *byte == b'.');
    let seconds = String::from_utf8_lossy(if text.is_empty() { b"0" } else { text })
        .parse::<f64>()
        .ok()
        .filter(|_| is_plain);
    let duration =
        seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds.min(f64::from(u32::MAX))).ok());
    duration.ok_or_else(|| Error::other(format!("`{}` is not a number of seconds", bstr::BStr::new(text))))
}

/// A line of input with its escaping backslashes removed.
#[derive(Default)]
struct Line {
    bytes: Vec<u8>,
    /// The offsets of the bytes that were escaped. They never count as field separators.
    quoted: Vec<usize>,
}

impl Line {
    /// Removes the escaping backslashes from the bytes from `start` on. `is_escaped` says that a backslash came
    /// just before `start`. Returns whether the bytes end in a backslash that escapes whatever is read next.
    fn unescape(&mut self, start: usize, mut is_escaped: bool) -> bool {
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

    /// Returns the smallest number of bytes that must still be read for the line to have `count` complete characters.
    fn missing(&self, count: usize, encoding: Encoding) -> usize {
        let tail = self.bytes[self.bytes.len().saturating_sub(3)..]
            .utf8_chunks()
            .last()
            .map_or(&[][..], |chunk| chunk.invalid());
        let is_cut = encoding == Encoding::Utf8
            && str::from_utf8(tail).is_err_and(|error| error.error_len().is_none());
        count.saturating_sub(
            encoding
                .characters(&self.bytes[..self.bytes.len() - if is_cut { tail.len() } else { 0 }])
                .count(),
        )
    }

    fn fields(&self, separators: &Separators) -> Result<Vec<Text>> {
        let (mut fields, mut start) = (Vec::new(), self.skip(0, Some(Separator::WhiteSpace), separators));
        while start < self.bytes.len() {
            let (end, next) = self.field(start, separators);
            memory::push(&mut fields, Text::copy_of(&self.bytes[start..end])?)?;
            start = next;
        }
        Ok(fields)
    }

    /// Returns the kind of separator at `offset`, if the character there is one, and that character's length.
    #[inline]
    fn classify(&self, offset: usize, separators: &Separators) -> (Option<Separator>, usize) {
        let (separator, length) = separators.classify(&self.bytes[offset..]);
        (separator.filter(|_| self.quoted.binary_search(&offset).is_err()), length)
    }

    /// Skips the characters of one kind, where `None` means non-separators. Returns the offset after them.
    fn skip(&self, mut offset: usize, kind: Option<Separator>, separators: &Separators) -> usize {
        while offset < self.bytes.len()
            && let (found, length) = self.classify(offset, separators)
            && found == kind
        {
            offset += length;
        }
        offset
    }

    /// Returns the offsets at which the field at `start` ends and the next field begins.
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

impl Settings {
    /// Appends input to `text` until the delimiter, or until `bytes` bytes have been read. Returns why it stopped.
    fn fetch(
        &self,
        sh: &mut Interpreter,
        input: &Rc<Stream>,
        bytes: Option<usize>,
        text: &mut Vec<u8>,
    ) -> Result<ReadStop> {
        let start = text.len();
        loop {
            let mut read = || match (self.delimiter, bytes, self.deadline) {
                (Some(delimiter @ b'\n'), None, None) => input.read_until(delimiter, text),
                (delimiter, bytes, deadline) => {
                    let bytes = bytes.map_or(usize::MAX, |bytes| bytes - (text.len() - start));
                    input.read_within(Limits { delimiter, bytes, deadline }, text)
                }
            };
            let ending = if input.is_terminal() { sh.allowing_suspension(read) } else { read() }?;
            // When a trapped signal interrupts the read, bash runs the trap and continues. POSIX mode stops.
            if ending != ReadStop::Trap || sh.is_posix() || sh.jump.is_some() {
                return Ok(ending);
            }
            sh.handle_pending_signals(0)?;
        }
    }

    /// Reads one logical line into `line`, following backslash continuations. Returns the exit status of `read`.
    fn read_line(&self, sh: &mut Interpreter, input: &Rc<Stream>, line: &mut Line) -> Result<i32> {
        let (mut is_escaped, encoding) = (false, self.count.map(|_| sh.encoding()));
        loop {
            let (start, missing) = (
                line.bytes.len(),
                self.count.zip(encoding).map(|(count, encoding)| line.missing(count, encoding)),
            );
            if missing == Some(0) {
                return Ok(0);
            }
            let mut ending = self.fetch(sh, input, missing, &mut line.bytes)?;
            let mut is_last_escaped = false;
            if ending == ReadStop::Delimiter {
                line.bytes.pop();
            }
            if line.bytes[start..].contains(&0) {
                line.bytes.retain(|&byte| byte != 0);
            }
            if !self.is_raw && (is_escaped || line.bytes[start..].contains(&b'\\')) {
                is_last_escaped = line.unescape(start, is_escaped);
            }
            is_escaped = is_last_escaped && ending == ReadStop::Full;
            if is_last_escaped && ending == ReadStop::Delimiter {
                let kept = self.delimiter.filter(|delimiter| !matches!(delimiter, b'\n' | 0));
                line.quoted.extend(kept.map(|_| line.bytes.len()));
                line.bytes.extend(kept);
                ending = ReadStop::Full;
            }
            match ending {
                ReadStop::Full => {}
                ReadStop::Delimiter => return Ok(0),
                ReadStop::EndOfInput => return Ok(1),
                ReadStop::Trap => return Ok(128 + traps::first_pending().unwrap_or(1)),
                ReadStop::TimedOut => return Ok(128 + crate::sys::signals::SIGALRM),
            }
        }
    }
}

fn read(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let (flags, names) =
        Flags::read(arguments, if sh.is_posix() { "rd:p:u:" } else { "rd:p:u:a:ei:n:N:st:" })?;
    // `read -e` edits the line with readline, so it has to run in a real bash.
    if flags.has(b'e') && sh.descriptors.is_terminal(0) {
        return sh.hand_over_call([&["read".into()], arguments].concat());
    }
    let place =
        |name: &Text| if sh.is_posix() { variable_name(name).map(Place::from) } else { sh.place_named(name) };
    let places = names.iter().map(place).collect::<Result<smallvec::SmallVec<[Place; 4]>>>()?;
    let array = flags.value(b'a').map(variable_name).transpose()?;
    let input = sh.descriptors.require(flags.count(b'u')?.unwrap_or(0))?;
    let usual_timeout = || {
        duration(sh.session.environment.borrow().value(Name::TMOUT)?)
            .ok()
            .filter(|it| !it.is_zero() && !sh.is_posix())
    };
    let timeout = flags.value(b't').map(duration).transpose()?.or_else(usual_timeout);
    if timeout == Some(Duration::ZERO) {
        return input.await_input_until(Some(Instant::now())).map(|ending| i32::from(ending.is_some()));
    }
    let settings = Settings {
        is_raw: flags.has(b'r'),
        delimiter: (!flags.has(b'N'))
            .then(|| flags.value(b'd').map_or(b'\n', |text| text.first().copied().unwrap_or(0))),
        count: flags.count(b'N')?.or(flags.count(b'n')?),
        deadline: timeout.map(|timeout| Instant::now() + timeout),
    };
    let (by_key, is_hidden) =
        (settings.count.is_some() || settings.delimiter != Some(b'\n'), flags.has(b's'));
    // Turn off terminal echo before printing the prompt, so that no part of a password is shown.
    let terminal = input.fd().filter(|_| (by_key || is_hidden) && input.is_terminal());
    let mode = terminal.and_then(|terminal| InputMode::new(terminal, by_key, is_hidden));
    if let Some(prompt) = flags.value(b'p').filter(|_| input.is_terminal()) {
        let _ = sh.descriptors.print_error(prompt);
    }
    let mut line = Line::default();
    let status = settings.read_line(sh, &input, &mut line)?;
    drop(mode);
    let mut separators = sh.separators();
    if flags.has(b'N') {
        separators.characters = Text::default();
    }
    match array {
        Some(name) => sh.assign_values(name, line.fields(&separators)?)?,
        None if places.is_empty() => sh.assign(Name::REPLY, line.bytes.into())?,
        None => assign_fields(sh, &line, &separators, &places)?,
    }
    Ok(status)
}

/// Assigns one field of the line to each variable. The last variable gets the rest of the line.
fn assign_fields(sh: &mut Interpreter, line: &Line, separators: &Separators, places: &[Place]) -> Result<()> {
    let mut start = line.skip(0, Some(Separator::WhiteSpace), separators);
    for (position, place) in places.iter().enumerate() {
        let (mut end, next) = line.field(start, separators);
        // If several fields remain, the last variable gets them with their separators, minus trailing white space.
        if position + 1 == places.len() && next < line.bytes.len() {
            let is_kept =
                |offset: &usize| line.classify(*offset, separators).0 != Some(Separator::WhiteSpace);
            end = (start..line.bytes.len()).rfind(is_kept).map_or(start, |last| last + 1);
        }
        let value = Text::copy_of(&line.bytes[start..end])?;
        match place.selector {
            Selector::Whole => sh.assign(place.name, value)?,
            _ => sh.set(place, value, false)?,
        }
        start = next;
    }
    Ok(())
}
