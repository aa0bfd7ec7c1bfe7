//! A date format, in Elk's letters or in strftime's directives, taken apart and checked.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use super::strftime::{self, Directive};
use super::{SHOWN, letters, mistakes};
use crate::source::Diagnostic;
use crate::value::{Error, FaultKind, Result, Runtime, quoted};

const LONGEST_FORMAT: usize = 10_000;
const FORMATS_KEPT: usize = 8;

#[derive(Clone, PartialEq)]
pub enum Piece {
    /// A format letter, and how many times it is repeated.
    Field(u8, usize),
    Directive(Directive),
    Literal(Vec<u8>),
}

/// A piece, and where the format spells it.
pub struct Token {
    pub piece: Piece,
    pub span: Range<usize>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Reading,
    Writing,
}

pub struct Format {
    pub text: Vec<u8>,
    purpose: Purpose,
    /// No two literals are next to each other.
    pub pieces: Vec<Piece>,
    /// Whether it puts `Z`, `GMT` or `UTC` after the time, and has no field for the offset.
    pub claims_utc: bool,
    /// Whether `%m` stands for the minute in a format that looks like strftime's.
    has_unpadded_minute: bool,
}

thread_local! {
    /// A script uses the same few formats for every line of its input.
    static RECENT: RefCell<Vec<Rc<Format>>> = const { RefCell::new(Vec::new()) };
}

pub fn invalid(format: &[u8], reason: &str) -> Error {
    Error::new(FaultKind::Parse, format!("invalid date format {}: {reason}", quoted(format, SHOWN)))
}

impl Format {
    pub fn cached(text: &[u8], purpose: Purpose) -> Result<Rc<Format>> {
        RECENT.with_borrow_mut(|recent| {
            if let Some(format) =
                recent.iter().find(|format| format.purpose == purpose && format.text == text)
            {
                return Ok(format.clone());
            }
            let format = Rc::new(Format::new(text, purpose)?);
            recent.truncate(FORMATS_KEPT - 1);
            recent.insert(0, format.clone());
            Ok(format)
        })
    }

    /// Warns if the format is one such as `%M`, which is the month here and the minute to strftime.
    pub fn warn_of_lone_letter(&self, runtime: &mut dyn Runtime) -> Result<()> {
        let Some((field, directive, other)) = lone_letter(&self.text) else { return Ok(()) };
        runtime.warn("lone format letter", &|| {
            Diagnostic::new(format!(
                "the format {} alone is {field}, unlike in strftime",
                quoted(&self.text, SHOWN)
            ))
            .hint(format!("for that, write `{directive}`; for strftime's field, `{other}`"))
        })
    }

    /// `%H:%m` is taken as letters, and gives `15:5` where a slip for strftime's `%H:%M` would want `15:05`.
    pub fn warn_of_unpadded_minute(&self, runtime: &mut dyn Runtime) -> Result<()> {
        if !self.has_unpadded_minute {
            return Ok(());
        }
        runtime.warn("lone format letter", &|| {
            let format = quoted(&self.text, SHOWN);
            Diagnostic::new(format!(
                "in the format {format}, `%m` is the minute with no padding, unlike in strftime"
            ))
            .hint("for that, leave out each `%`; for two digits, write `H:mm` or `%H:%M`".to_owned())
        })
    }

    pub fn new(text: &[u8], purpose: Purpose) -> Result<Format> {
        if text.len() > LONGEST_FORMAT {
            return Err(invalid(text, "it is over 10,000 bytes long"));
        }
        let spelt = letters::expand_preset(text)?;
        let tokens = checked_tokens(spelt, purpose)?;
        let is_unpadded_minute =
            |token: &Token| token.piece == Piece::Field(b'm', 1) && token.span.len() == 2;
        let has_unpadded_minute = tokens.len() > 1
            && tokens.iter().any(is_unpadded_minute)
            && !letters::is_unmistakable(spelt, &tokens)
            && spelt.contains(&b':');
        let mut pieces = Vec::new();
        tokens.into_iter().try_for_each(|token| add(&mut pieces, token.piece))?;
        Ok(Format {
            text: text.to_vec(),
            purpose,
            claims_utc: claims_utc(&pieces),
            has_unpadded_minute,
            pieces,
        })
    }
}

/// Takes a format apart as letters or as directives, whichever it is meant to be.
fn checked_tokens(format: &[u8], purpose: Purpose) -> Result<Vec<Token>> {
    let checked = |tokens: Vec<Token>| mistakes::check(format, &tokens, purpose).map(|()| tokens);
    let as_letters = match letters::tokens(format) {
        tokens if !format.contains(&b'%') => return checked(tokens?),
        Ok(tokens) if letters::is_unmistakable(format, &tokens) || lone_letter(format).is_some() => {
            return checked(tokens);
        }
        tokens => tokens.ok().filter(|tokens| letters::could_be_meant(format, tokens)),
    };
    // `%M/%d` would be the minute and the day to strftime, but in letters it is the month and the day.
    let as_strftime = strftime::tokens(format).and_then(checked);
    let has_field =
        |tokens: &Vec<Token>| tokens.iter().any(|token| !matches!(token.piece, Piece::Literal(_)));
    if as_strftime.as_ref().is_ok_and(has_field) {
        return as_strftime;
    }
    as_letters.and_then(|tokens| checked(tokens).ok()).map_or(as_strftime, Ok)
}

/// For `%` and one letter that scripts use for a field alone, though strftime reads it in another way.
/// Gives that field, its directive, and a spelling of strftime's field that cannot be mistaken.
fn lone_letter(format: &[u8]) -> Option<(&'static str, &'static str, &'static str)> {
    Some(match format {
        b"%d" => ("the day with no padding", "%-d", "dd"),
        b"%H" => ("the hour with no padding", "%-H", "HH"),
        b"%h" => ("the hour from 1 to 12", "%-I", "%b"),
        b"%M" => ("the month", "%-m", "mm"),
        b"%m" => ("the minute", "%-M", "MM"),
        _ => return None,
    })
}

/// Joins literals, and spells out a directive that stands for several.
fn add(pieces: &mut Vec<Piece>, piece: Piece) -> Result<()> {
    match (pieces.last_mut(), piece) {
        (Some(Piece::Literal(text)), Piece::Literal(more)) => text.extend(more),
        (_, Piece::Directive(directive)) if let Some(parts) = directive.parts() => {
            parts?.into_iter().try_for_each(|part| add(pieces, part))?
        }
        (_, piece) => pieces.push(piece),
    }
    Ok(())
}

fn claims_utc(pieces: &[Piece]) -> bool {
    let has = |pieces: &[Piece], letters: &[u8], directives: &[u8]| {
        pieces.iter().any(|piece| match piece {
            Piece::Field(letter, _) => letters.contains(letter),
            Piece::Directive(directive) => directives.contains(&directive.letter),
            Piece::Literal(_) => false,
        })
    };
    !has(pieces, b"zK", b"zZ")
        && pieces.iter().position(Piece::names_utc).is_some_and(|at| has(&pieces[..at], b"Hh", b"HIkl"))
}

impl Piece {
    pub fn names_utc(&self) -> bool {
        let Piece::Literal(text) = self else { return false };
        text.split(|byte| !byte.is_ascii_alphabetic()).any(|word| matches!(word, b"Z" | b"GMT" | b"UTC"))
    }
}
