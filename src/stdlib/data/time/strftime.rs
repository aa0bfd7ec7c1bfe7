//! strftime formats such as `%Y-%m-%d`: tokenizing them, and writing their fields as GNU `date` does in the C
//! locale.

use super::date_time::Zoned;
use super::format::{Piece, Token, invalid};
use super::{HALVES_OF_DAY, MONTHS, SHOWN, WEEKDAYS};
use crate::value::{Error, Result, excerpt};

const LETTERS: &[u8] = b"aAbBcCdDefFgGhHIjklmMNpPqrRsSTuUVwWxXyYzZ";
const WIDEST: usize = 100;

/// One strftime conversion: `%`, then optional flags, width and colons, then a letter.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Directive {
    pub letter: u8,
    padding: Option<Padding>,
    case: Option<Case>,
    pub width: Option<usize>,
    colons: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Padding {
    None,
    Spaces,
    Zeros,
}

#[derive(Clone, Copy, PartialEq)]
enum Case {
    Upper,
    Opposite,
}

pub fn tokens(format: &[u8]) -> Result<Vec<Token>> {
    let (mut start, mut tokens) = (0, Vec::new());
    while start < format.len() {
        let (piece, length) = match &format[start..] {
            [b'%', b'%', ..] => (Piece::Literal(b"%".into()), 2),
            [b'%', b'n', ..] => (Piece::Literal(b"\n".into()), 2),
            [b'%', b't', ..] => (Piece::Literal(b"\t".into()), 2),
            [b'%', b'K', ..] => (Piece::Field(b'K', 1), 2),
            rest @ [b'%', next, ..] if *next != b' ' => {
                let (directive, length) = Directive::read(rest);
                if !directive.is_known() {
                    return Err(unknown(format, &rest[..length], directive.letter));
                }
                (Piece::Directive(directive), length)
            }
            rest => (Piece::Literal(rest[..1].to_vec()), 1),
        };
        tokens.push(Token { piece, span: start..start + length });
        start += length;
    }
    Ok(tokens)
}

fn unknown(format: &[u8], spelling: &[u8], letter: u8) -> Error {
    invalid(format, &format!("`{}` is no directive", excerpt(spelling, SHOWN))).with_hint(match letter {
        b'L' | b'.' => "write `%3N` for milliseconds, and `%N` for nanoseconds",
        b'i' => "write `%M` for the minute",
        _ => "the usual ones are in `%Y-%m-%d %H:%M:%S %z`; write `%%` for a percent sign",
    })
}

impl Directive {
    /// Parses the directive at the start of `text`, and returns it with its length in bytes.
    fn read(text: &[u8]) -> (Directive, usize) {
        let (mut directive, mut rest) = (Directive::default(), &text[1..]);
        for flag in rest.iter() {
            match flag {
                b'-' => directive.padding = Some(Padding::None),
                b'_' => directive.padding = Some(Padding::Spaces),
                b'0' | b'+' => directive.padding = Some(Padding::Zeros),
                b'^' => directive.case = Some(Case::Upper),
                b'#' => directive.case = Some(Case::Opposite),
                _ => break,
            }
            rest = &rest[1..];
        }
        while let [digit @ b'0'..=b'9', after @ ..] = rest {
            let width = directive.width.unwrap_or(0) * 10 + usize::from(digit - b'0');
            (directive.width, rest) = (Some(width.min(WIDEST + 1)), after);
        }
        directive.colons = rest.iter().take_while(|&&byte| byte == b':').count();
        rest = &rest[directive.colons..];
        // Ignore the `E` and `O` modifiers. They ask for a locale's own eras and numerals, and the C locale has
        // none.
        if let [b'E' | b'O', letter, ..] = rest
            && letter.is_ascii_alphabetic()
        {
            rest = &rest[1..];
        }
        directive.letter = rest.first().copied().unwrap_or(0);
        (directive, text.len() - rest.len().saturating_sub(1))
    }

    fn is_known(self) -> bool {
        LETTERS.contains(&self.letter)
            && self.colons <= if self.letter == b'z' { 3 } else { 0 }
            && self.width.is_none_or(|width| width <= WIDEST)
    }

    /// Expands a compound directive such as `%F` into its pieces. Returns `None` for a simple directive.
    pub fn parts(self) -> Option<Result<Vec<Piece>>> {
        let (format, length): (&[u8], usize) = match self.letter {
            b'c' => (b"%a %b %e %H:%M:%S %Y", 24),
            b'D' | b'x' => (b"%m/%d/%y", 8),
            b'F' => (b"%Y-%m-%d", 10),
            b'r' => (b"%I:%M:%S %p", 11),
            b'R' => (b"%H:%M", 5),
            b'T' | b'X' => (b"%H:%M:%S", 8),
            _ => return None,
        };
        let padding = Piece::Literal(self.fill(Padding::Spaces, length, 0).into());
        let case = self.case.filter(|&case| case == Case::Upper);
        let part = |token: Token| match token.piece {
            Piece::Directive(part) => Piece::Directive(Directive { case, ..part }),
            piece => piece,
        };
        Some(tokens(format).map(|parts| [padding].into_iter().chain(parts.into_iter().map(part)).collect()))
    }

    /// The padding to put before `length` characters. `padding` and `width` are the defaults, used if the directive
    /// has none.
    fn fill(self, padding: Padding, length: usize, width: usize) -> String {
        let filler = match self.padding.unwrap_or(padding) {
            Padding::None => "",
            Padding::Spaces => " ",
            Padding::Zeros => "0",
        };
        filler.repeat(self.width.unwrap_or(width).saturating_sub(length))
    }

    /// Pads a signed number. Zeros go after the sign, and spaces before it.
    fn signed(self, sign: &str, digits: &str, padding: Padding, width: usize) -> String {
        match self.fill(padding, sign.len() + digits.len(), width) {
            fill if fill.starts_with('0') => format!("{sign}{fill}{digits}"),
            fill => format!("{fill}{sign}{digits}"),
        }
    }

    fn number(self, number: i64, padding: Padding, width: usize) -> String {
        let sign = if number < 0 { "-" } else { "" };
        self.signed(sign, itoa::Buffer::new().format(number.unsigned_abs()), padding, width)
    }

    fn name(self, name: &str) -> String {
        let name = match (self.case, self.letter) {
            (_, b'P') | (Some(Case::Opposite), b'p' | b'Z') => name.to_lowercase(),
            (Some(_), _) => name.to_uppercase(),
            (None, _) => name.to_owned(),
        };
        self.fill(Padding::Spaces, name.len(), 0) + &name
    }

    fn offset(self, seconds: i32) -> String {
        let sign = if seconds < 0 { "-" } else { "+" };
        let (hours, minutes, seconds) = (seconds.abs() / 3600, seconds.abs() / 60 % 60, seconds.abs() % 60);
        let (digits, width) = match (self.colons, minutes, seconds) {
            (0, ..) => ((hours * 100 + minutes).to_string(), 5),
            (3, 0, 0) => (hours.to_string(), 3),
            (1, ..) | (3, _, 0) => (format!("{hours}:{minutes:02}"), 6),
            _ => (format!("{hours}:{minutes:02}:{seconds:02}"), 9),
        };
        self.signed(sign, &digits, Padding::Zeros, width)
    }

    pub fn write(self, zoned: &Zoned) -> String {
        let (time, weekday) = (zoned.clock, zoned.clock.weekday());
        let zeros = |number: i16, width| self.number(number.into(), Padding::Zeros, width);
        let two = |number: i8| zeros(number.into(), 2);
        let spaced = |number: i8| self.number(number.into(), Padding::Spaces, 2);
        let week = |days_into_week: i8| zeros((time.day_of_year() + 6 - i16::from(days_into_week)) / 7, 2);
        let fraction = |digits| {
            let digits = self.width.unwrap_or(digits);
            format!("{:0<digits$.digits$}", format!("{:09}", time.subsec_nanosecond()))
        };
        let weekday_name = WEEKDAYS[weekday.to_monday_zero_offset() as usize];
        let (month_name, clock_hour) = (MONTHS[time.month() as usize - 1], (time.hour() + 11) % 12 + 1);
        match self.letter {
            b'Y' => zeros(time.year(), 4),
            b'y' => zeros(time.year().abs() % 100, 2),
            b'C' => zeros(time.year() / 100, 2),
            b'G' => zeros(time.iso_week_date().year(), 4),
            b'g' => zeros(time.iso_week_date().year().abs() % 100, 2),
            b'q' => zeros(((time.month() + 2) / 3).into(), 1),
            b'm' => two(time.month()),
            b'B' => self.name(month_name),
            b'b' | b'h' => self.name(&month_name[..3]),
            b'V' => two(time.iso_week_date().week()),
            b'U' => week(weekday.to_sunday_zero_offset()),
            b'W' => week(weekday.to_monday_zero_offset()),
            b'j' => zeros(time.day_of_year(), 3),
            b'd' => two(time.day()),
            b'e' => spaced(time.day()),
            b'A' => self.name(weekday_name),
            b'a' => self.name(&weekday_name[..3]),
            b'u' => zeros(weekday.to_monday_one_offset().into(), 1),
            b'w' => zeros(weekday.to_sunday_zero_offset().into(), 1),
            b'H' => two(time.hour()),
            b'k' => spaced(time.hour()),
            b'I' => two(clock_hour),
            b'l' => spaced(clock_hour),
            b'p' | b'P' => self.name(HALVES_OF_DAY[time.hour() as usize / 12]),
            b'M' => two(time.minute()),
            b'S' => two(time.second()),
            b's' => self.number(zoned.moment.seconds(), Padding::Zeros, 1),
            b'N' => fraction(9),
            b'f' => fraction(6),
            b'z' => self.offset(zoned.offset.seconds()),
            _ => self.name(&zoned.zone.abbreviation(zoned.moment.instant)),
        }
    }
}
