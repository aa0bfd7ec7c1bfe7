//! The formatting engine of `printf`, which parses directives and applies them to the arguments. The submodules
//! also provide backslash escapes and quoting to other builtins.
//!
//! Invariant: memory use does not depend on any width or precision.

pub mod escapes;
mod float;
mod number;
pub mod quote;

use escapes::{Escapes, Outcome};
use number::NumberError;
use std::ops::ControlFlow::{self, Break, Continue};

/// The dialect and the encoding that `printf` formats for.
#[derive(Clone, Copy)]
pub struct Style {
    pub follows_bash: bool,
    pub is_utf8: bool,
}

/// What [`printf`] passes to its caller's callback: output, or a request that needs the shell.
pub enum Event<'a> {
    Output(&'a [u8]),
    /// An error message about an invalid directive, escape or number.
    ErrorMessage(String),
    /// For `%n`: the caller must store the number of bytes written so far in the variable of this name.
    Count(&'a [u8]),
    /// For `%(...)T`: the caller must format this Unix time with this `strftime` format into the buffer. The time
    /// -1 means now, and -2 means when the shell started.
    Time(i64, &'a [u8], &'a mut Vec<u8>),
}

/// The largest width or precision. C's `printf` stores them in an `int`.
const MAX_WIDTH: usize = i32::MAX as usize;
const MAX_PIECE: usize = 4096;

/// Formats the arguments, reusing the format until they are used up, and returns the exit status. Output goes to
/// `sink` in pieces of bounded size, so that a huge width needs no memory.
pub fn printf<E>(
    format: &[u8],
    arguments: &[impl AsRef<[u8]>],
    style: Style,
    sink: &mut dyn FnMut(Event) -> Result<(), E>,
) -> Result<i32, E> {
    let mut printer = Printer { arguments, next: 0, used: 0, style, sink, status: 0 };
    while printer.pass(format)?.is_continue() && (1..printer.arguments.len()).contains(&printer.used) {
        printer.arguments = &printer.arguments[printer.used..];
        (printer.next, printer.used) = (0, 0);
    }
    Ok(printer.status)
}

/// A width or a precision, as written in a directive.
#[derive(Clone, Copy)]
enum Count {
    Literal(usize),
    /// Taken from an argument: the next one for `*`, or the one with this index for `*n$`.
    Argument(Option<usize>),
}

#[derive(Clone, Copy, Default)]
struct Flags {
    left: bool,
    zero: bool,
    plus: bool,
    space: bool,
    alternate: bool,
}

impl Flags {
    fn sign(self, is_negative: bool) -> &'static [u8] {
        match self {
            _ if is_negative => b"-",
            Self { plus: true, .. } => b"+",
            Self { space: true, .. } => b" ",
            _ => b"",
        }
    }
}

/// A parsed `%` directive, such as `%-8.3f`.
struct Directive<'a> {
    index: Option<usize>,
    flags: Flags,
    width: Count,
    precision: Option<Count>,
    conversion: u8,
    /// The format between the parentheses of `%(...)T`.
    time_format: &'a [u8],
}

impl<'a> Directive<'a> {
    /// Parses the directive after a `%`. If it is invalid, returns `None` with `rest` just after the offending byte.
    fn read(rest: &mut &'a [u8], follows_bash: bool) -> Option<Self> {
        let index = read_index(rest);
        let mut flags = Flags::default();
        while let Some(flag) = take(rest, b"-0+ #'I") {
            match flag {
                b'-' => flags.left = true,
                b'0' => flags.zero = true,
                b'+' => flags.plus = true,
                b' ' => flags.space = true,
                b'#' => flags.alternate = true,
                // `'` and `I` ask for the locale's digit grouping and digits. They are accepted and ignored.
                _ => {}
            }
        }
        let width = read_count(rest)?;
        let precision = if take(rest, b".").is_some() { Some(read_count(rest)?) } else { None };
        while take(rest, b"hjlLtz").is_some() {}
        if follows_bash && rest.starts_with(b"(") {
            let time_format = rest.split_off(..memchr::memmem::find(rest, b")T")? + 2)?;
            let time_format = &time_format[1..time_format.len() - 2];
            return Some(Self { index, flags, width, precision, conversion: b'T', time_format });
        }
        let conversion = *rest.split_off_first()?;
        let directive = Self { index, flags, width, precision, conversion, time_format: b"" };
        (b"sdbciouxXqQaAeEfFgG".contains(&conversion) || follows_bash && conversion == b'n')
            .then_some(directive)
    }
}

/// Whether a format may have bash's `%n`, which sets a variable. It can have flags and a width, as in `%-3n`.
pub fn may_assign(format: &[u8]) -> bool {
    let is_count = |at: usize| {
        Directive::read(&mut &format[at + 1..], true).is_some_and(|found| found.conversion == b'n')
    };
    memchr::memchr_iter(b'%', format).any(is_count)
}

/// Consumes and returns the first byte, if it is one of `choices`.
fn take(rest: &mut &[u8], choices: &[u8]) -> Option<u8> {
    rest.first().filter(|byte| choices.contains(byte))?;
    rest.split_off_first().copied()
}

/// Consumes and returns the leading digits, of which there may be none.
fn take_digits<'a>(rest: &mut &'a [u8], radix: u32) -> &'a [u8] {
    let length = rest.iter().take_while(|&&byte| char::from(byte).is_digit(radix)).count();
    rest.split_off(..length).unwrap_or_default()
}

/// Parses an argument position, `n$`, and returns it counted from 0.
fn read_index(rest: &mut &[u8]) -> Option<usize> {
    let mut after = *rest;
    let index = read_literal(&mut after)?.checked_sub(1)?;
    *rest = after.strip_prefix(b"$")?;
    Some(index)
}

fn read_count(rest: &mut &[u8]) -> Option<Count> {
    match take(rest, b"*") {
        Some(_) => Some(Count::Argument(read_index(rest))),
        None => read_literal(rest).map(Count::Literal),
    }
}

fn read_literal(rest: &mut &[u8]) -> Option<usize> {
    let value = number::value_of(take_digits(rest, 10), 10)?;
    usize::try_from(value).ok().filter(|&value| value <= MAX_WIDTH)
}

/// A converted argument before padding. Runs of zeros are stored as counts, because a precision may be huge.
#[derive(Default)]
struct Field<'a> {
    sign: &'a [u8],
    prefix: &'a [u8],
    leading_zeros: usize,
    body: &'a [u8],
    trailing_zeros: usize,
    suffix: &'a [u8],
    may_pad_with_zeros: bool,
}

/// A directive's flags, width and precision, after each `*` has been replaced by its argument.
#[derive(Clone, Copy)]
struct Layout {
    flags: Flags,
    width: usize,
    precision: Option<usize>,
}

struct Printer<'a, A, E> {
    /// The arguments that earlier passes over the format have not consumed.
    arguments: &'a [A],
    /// The index of the argument for the next directive without `n$`.
    next: usize,
    /// How many arguments the current pass over the format has used: the highest index it asked for, plus one.
    used: usize,
    style: Style,
    sink: &'a mut dyn FnMut(Event) -> Result<(), E>,
    status: i32,
}

impl<'a, A: AsRef<[u8]>, E> Printer<'a, A, E> {
    /// Prints the format once. Returns `Break` if `\c` or an invalid directive ended the output.
    fn pass(&mut self, mut rest: &[u8]) -> Result<ControlFlow<()>, E> {
        loop {
            let length = rest.iter().take_while(|byte| !matches!(byte, b'%' | b'\\')).count();
            self.write(rest.split_off(..length).unwrap_or_default())?;
            let start = rest;
            match rest.split_off_first() {
                None => return Ok(Continue(())),
                Some(b'\\') => self.escape(&mut rest)?,
                Some(_) if take(&mut rest, b"%").is_some() => self.write(b"%")?,
                Some(_) => {
                    let Some(directive) = Directive::read(&mut rest, self.style.follows_bash) else {
                        let text = String::from_utf8_lossy(&start[..start.len() - rest.len()]);
                        self.status = if self.style.follows_bash { 1 } else { 2 };
                        return self.complain(format!("{text}: invalid directive")).map(Break);
                    };
                    if self.convert(&directive)?.is_break() {
                        return Ok(Break(()));
                    }
                }
            }
        }
    }

    /// Prints the escape whose backslash came just before `rest`.
    fn escape(&mut self, rest: &mut &[u8]) -> Result<(), E> {
        // GNU printf prints `\%` literally, while bash starts a directive at the `%`. Follow bash if a valid
        // directive follows, and GNU otherwise.
        if let [b'%', after @ ..] = *rest
            && self.style.follows_bash
            && !after.starts_with(b"%")
            && Directive::read(&mut { after }, true).is_none()
        {
            *rest = after;
            return self.write(b"\\%");
        }
        let escapes = if self.style.follows_bash { Escapes::Format } else { Escapes::PosixFormat };
        let mut buffer = [0; 6];
        let (bytes, outcome) = escapes::read_escape(rest, escapes, &mut buffer);
        self.check_escape(outcome)?;
        self.write(bytes)
    }

    fn check_escape(&mut self, outcome: Outcome) -> Result<(), E> {
        let Outcome::MissingDigit(letter) = outcome else { return Ok(()) };
        self.complain(format!("\\{}: expected a hexadecimal digit", char::from(letter)))
    }

    fn convert(&mut self, directive: &Directive) -> Result<ControlFlow<()>, E> {
        let width = self.count(directive.width)?;
        let precision = directive.precision.map(|count| self.count(count)).transpose()?;
        let layout = Layout {
            flags: Flags { left: directive.flags.left || width < 0, ..directive.flags },
            width: width.unsigned_abs() as usize,
            precision: precision.and_then(|precision| usize::try_from(precision).ok()),
        };
        let argument = self.argument(directive.index);
        let unlimited = Layout { precision: None, ..layout };
        match directive.conversion {
            b's' => self.text(argument, layout)?,
            b'c' => self.text(argument.get(..1).unwrap_or(b"\0"), unlimited)?,
            b'q' => self.text(&quote::backslash_quoted(argument, self.style.is_utf8), layout)?,
            b'n' if argument.is_empty() => {}
            b'n' => (self.sink)(Event::Count(argument))?,
            b'T' => {
                let (seconds, error) = if argument.is_empty() {
                    (-1, None)
                } else {
                    number::signed(argument, self.style.is_utf8)
                };
                self.check_number(argument, error)?;
                let (format, mut text) = (
                    if directive.time_format.is_empty() { b"%X" } else { directive.time_format },
                    Vec::new(),
                );
                (self.sink)(Event::Time(seconds, format, &mut text))?;
                self.text(&text, layout)?;
            }
            b'Q' => {
                let kept = truncated(argument, layout.precision);
                self.text(&quote::backslash_quoted(kept, self.style.is_utf8), unlimited)?;
            }
            b'b' => {
                let escapes = if self.style.follows_bash { Escapes::Argument } else { Escapes::PosixEcho };
                let mut text = Vec::with_capacity(argument.len());
                let mut fault = Outcome::Done;
                let flow = escapes::unescape_noting(argument, escapes, &mut text, &mut fault);
                self.check_escape(fault)?;
                self.text(&text, layout)?;
                return Ok(flow);
            }
            b'd' | b'i' | b'o' | b'u' | b'x' | b'X' => {
                self.integer(argument, directive.conversion, layout)?
            }
            conversion => {
                let (value, error) = number::float(argument, self.style.is_utf8);
                self.check_number(argument, error)?;
                self.field(value.format(conversion, layout, &mut Vec::new()), layout)?;
            }
        }
        Ok(Continue(()))
    }

    /// Returns the argument at `index`, or else the next one. A missing argument is empty, which as a number is 0.
    fn argument(&mut self, index: Option<usize>) -> &'a [u8] {
        let index = index.unwrap_or_else(|| {
            self.next += 1;
            self.next - 1
        });
        self.used = self.used.max(index + 1);
        self.arguments.get(index).map_or(b"", AsRef::as_ref)
    }

    fn count(&mut self, count: Count) -> Result<i64, E> {
        let argument = match count {
            Count::Literal(value) => return Ok(value as i64),
            Count::Argument(index) => self.argument(index),
        };
        let (value, error) = number::signed(argument, self.style.is_utf8);
        let clamped = value.clamp(-(MAX_WIDTH as i64), MAX_WIDTH as i64);
        self.check_number(argument, error.or((clamped != value).then_some(NumberError::OutOfRange)))?;
        Ok(clamped)
    }

    fn integer(&mut self, argument: &[u8], conversion: u8, layout: Layout) -> Result<(), E> {
        let (sign, magnitude, error) = if matches!(conversion, b'd' | b'i') {
            let (value, error) = number::signed(argument, self.style.is_utf8);
            (layout.flags.sign(value < 0), value.unsigned_abs(), error)
        } else {
            let (value, error) = number::unsigned(argument, self.style.is_utf8);
            (&b""[..], value, error)
        };
        self.check_number(argument, error)?;
        let mut buffer = [0; 22];
        let body = match conversion {
            b'o' => digits::<8>(magnitude, &mut buffer),
            b'x' | b'X' => digits::<16>(magnitude, &mut buffer),
            _ => digits::<10>(magnitude, &mut buffer),
        };
        if conversion == b'X' {
            body.make_ascii_uppercase();
        }
        let leading_zeros = layout.precision.unwrap_or(1).saturating_sub(body.len());
        let prefix: &[u8] = match conversion {
            _ if !layout.flags.alternate => b"",
            b'o' if leading_zeros == 0 => b"0",
            b'x' if magnitude != 0 => b"0x",
            b'X' if magnitude != 0 => b"0X",
            _ => b"",
        };
        let may_pad_with_zeros = layout.precision.is_none();
        self.field(
            Field { sign, prefix, leading_zeros, body, may_pad_with_zeros, ..Field::default() },
            layout,
        )
    }

    fn check_number(&mut self, argument: &[u8], error: Option<NumberError>) -> Result<(), E> {
        let Some(error) = error else { return Ok(()) };
        // In bash, an out-of-range number is only a warning and does not change the exit status.
        if error == NumberError::Invalid || !self.style.follows_bash {
            self.status = 1;
        }
        let problem = if error == NumberError::Invalid { "invalid number" } else { "number out of range" };
        self.complain(format!("{}: {problem}", String::from_utf8_lossy(argument)))
    }

    fn text(&mut self, text: &[u8], layout: Layout) -> Result<(), E> {
        self.field(Field { body: truncated(text, layout.precision), ..Field::default() }, layout)
    }

    fn field(&mut self, field: Field, layout: Layout) -> Result<(), E> {
        let Field { sign, prefix, leading_zeros, body, trailing_zeros, suffix, may_pad_with_zeros } = field;
        let length = sign.len() + prefix.len() + leading_zeros + body.len() + trailing_zeros + suffix.len();
        let padding = layout.width.saturating_sub(length);
        let (before, zeros, after) = match layout.flags {
            Flags { left: true, .. } => (0, 0, padding),
            Flags { zero: true, .. } if may_pad_with_zeros => (0, padding, 0),
            _ => (padding, 0, 0),
        };
        self.repeat::<b' '>(before)?;
        self.write(sign)?;
        self.write(prefix)?;
        self.repeat::<b'0'>(zeros + leading_zeros)?;
        self.write(body)?;
        self.repeat::<b'0'>(trailing_zeros)?;
        self.write(suffix)?;
        self.repeat::<b' '>(after)
    }

    fn repeat<const BYTE: u8>(&mut self, mut count: usize) -> Result<(), E> {
        while count > 0 {
            let length = count.min(MAX_PIECE);
            self.write(&const { &[BYTE; MAX_PIECE] }[..length])?;
            count -= length;
        }
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), E> {
        bytes.chunks(MAX_PIECE).try_for_each(|piece| (self.sink)(Event::Output(piece)))
    }

    fn complain(&mut self, message: String) -> Result<(), E> {
        (self.sink)(Event::ErrorMessage(message))
    }
}

fn truncated(text: &[u8], precision: Option<usize>) -> &[u8] {
    precision.and_then(|length| text.get(..length)).unwrap_or(text)
}

/// Writes a number's digits at the end of `buffer`. Zero gives no digits, because `%.0d` prints it as nothing.
fn digits<const RADIX: u64>(mut value: u64, buffer: &mut [u8; 22]) -> &mut [u8] {
    let mut start = buffer.len();
    while value > 0 {
        start -= 1;
        buffer[start] = b"0123456789abcdef"[(value % RADIX) as usize];
        value /= RADIX;
    }
    &mut buffer[start..]
}
