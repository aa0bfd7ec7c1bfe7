//! Parses, checks and caches date formats, which use either format letters (`yyyy-MM-dd`) or strftime directives
//! (`%Y-%m-%d`).

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use super::strftime::{self, Directive};
use super::{SHOWN, letters, mistakes};
use crate::source::Diagnostic;
use crate::value::{Error, FaultKind, Result, Runtime, quoted};

const LONGEST_FORMAT: usize = 10_000;
const FORMATS_KEPT: usize = 8;

/// One element of a parsed date format.
#[derive(Clone, PartialEq)]
pub enum Piece {
    /// A format letter, and how many times it is repeated.
    Field(u8, usize),
    Directive(Directive),
    Literal(Vec<u8>),
}

/// A piece, with its byte range in the format.
pub struct Token {
    pub piece: Piece,
    pub span: Range<usize>,
}

/// Whether a format is used to parse a date or to write one.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Reading,
    Writing,
}

pub struct Format {
    pub text: Vec<u8>,
    purpose: Purpose,
    /// The parsed format, with adjacent literals merged.
    pub pieces: Vec<Piece>,
    /// Whether the format has a literal `Z`, `GMT` or `UTC` after the time, and no field for the offset.
    pub claims_utc: bool,
    /// Whether the format looks like strftime's, as `%H:%m` does, but is read as format letters. Its `%m` is then the
    /// minute without a leading zero.
    has_unpadded_minute: bool,
}

thread_local! {
    /// A cache of recent formats, since a script typically uses the same few for every line of its input.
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

    /// Warns if the whole format is `%` and one letter that strftime reads differently. `%M` is the month here, but
    /// the minute in strftime.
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

    /// Warns of a format such as `%H:%m`. It is read as format letters and gives `15:5`, but may be a typo for
    /// strftime's `%H:%M`, which gives `15:05`.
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

/// Tokenizes and checks a format, after deciding whether it uses format letters or strftime directives.
fn checked_tokens(format: &[u8], purpose: Purpose) -> Result<Vec<Token>> {
    let checked = |tokens: Vec<Token>| mistakes::check(format, &tokens, purpose).map(|()| tokens);
    let as_letters = match letters::tokens(format) {
        tokens if !format.contains(&b'%') => return checked(tokens?),
        Ok(tokens) if letters::is_unmistakable(format, &tokens) || lone_letter(format).is_some() => {
            return checked(tokens);
        }
        tokens => tokens.ok().filter(|tokens| letters::could_be_meant(format, tokens)),
    };
    // Prefer strftime, but fall back on letters if the check rejects it. To strftime, `%M/%d` is the minute and the
    // day, but as letters it is the month and the day.
    let as_strftime = strftime::tokens(format).and_then(checked);
    let has_field =
        |tokens: &Vec<Token>| tokens.iter().any(|token| !matches!(token.piece, Piece::Literal(_)));
    if as_strftime.as_ref().is_ok_and(has_field) {
        return as_strftime;
    }
    as_letters.and_then(|tokens| checked(tokens).ok()).map_or(as_strftime, Ok)
}

/// Recognizes a format of `%` and one letter that means something else here than in strftime. Returns a description
/// of its meaning here, an unambiguous spelling of that, and an unambiguous spelling of strftime's meaning.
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

/// Appends a piece, merging adjacent literals and expanding a compound directive such as `%F`.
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
