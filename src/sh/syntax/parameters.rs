//! Parses parameter expansions: `$name`, and `${...}` with its operators.

use std::rc::Rc;

use super::ast::{
    Anchor, Arithmetic, CaseChange, Operation, Operator, Parameter, Part, PatternWord, Subscript, Switch,
    Word,
};
use super::tokens::{is_name, is_name_byte};
use super::words::{Context, with_tildes};
use super::{Parse, Parser};
use crate::exec::Name;

const SWITCHES: [(&str, Switch); 4] =
    [("-", Switch::Default), ("=", Switch::Assign), ("?", Switch::Error), ("+", Switch::Alternative)];
const ANCHORS: [(&str, Anchor); 3] = [("/", Anchor::Everywhere), ("#", Anchor::Start), ("%", Anchor::End)];
const CASE_CHANGES: [(&str, CaseChange); 3] =
    [("^", CaseChange::Upper), (",", CaseChange::Lower), ("~", CaseChange::Toggle)];

/// The part of a `${...}` before its operator: the parameter and its subscript.
struct Head {
    parameter: Parameter,
    subscript: Option<Subscript>,
}

impl Parser {
    /// Parses a parameter's name, number or special character. Outside braces a number has one digit, so `$10` is
    /// `${1}0`.
    pub(super) fn parameter(&mut self, in_braces: bool) -> Option<Parameter> {
        let special = match self.input.peek()? {
            b'@' => Parameter::Separate,
            b'*' => Parameter::Joined,
            b'#' => Parameter::Count,
            b'?' => Parameter::Status,
            b'-' => Parameter::Options,
            b'$' => Parameter::ShellPid,
            b'!' => Parameter::LastBackground,
            digit @ b'0'..=b'9' if !in_braces => Parameter::Positional(usize::from(digit - b'0')),
            b'0'..=b'9' => {
                let digits = self.take_while(|byte| byte.is_ascii_digit());
                return Some(Parameter::Positional(
                    String::from_utf8_lossy(&digits).parse().unwrap_or(usize::MAX),
                ));
            }
            byte if is_name_byte(byte) => {
                let name = self.take_while(is_name_byte);
                self.note_variable(&name);
                let is_last_argument = *name == *b"_" && self.is_bash();
                return Some(if is_last_argument {
                    Parameter::LastArgument
                } else {
                    Parameter::Variable(Name::new(&name))
                });
            }
            _ => return None,
        };
        self.input.position += 1;
        Some(special)
    }

    fn subject(&mut self) -> Parse<Option<Head>> {
        let Some(parameter) = self.parameter(true) else { return Ok(None) };
        if !self.is_bash() || !matches!(parameter, Parameter::Variable(_)) || self.input.peek() != Some(b'[')
        {
            return Ok(Some(Head { parameter, subscript: None }));
        }
        let subscript = match () {
            _ if self.input.eat("[@]") => Some(Subscript::Separate),
            _ if self.input.eat("[*]") => Some(Subscript::Joined),
            _ if self.input.at("[]") => None,
            _ => self.attempt(|parser| parser.subscript(Context::Subscript))?.map(Subscript::One),
        };
        Ok(subscript.map(|subscript| Head { parameter, subscript: Some(subscript) }))
    }

    /// At the `{` of `${`, parses the expansion up to and including its `}`.
    pub(super) fn braced(&mut self, start: usize, quoted: bool) -> Parse<Part> {
        self.input.position += 1;
        let found = self.inside_braces(quoted)?.filter(|_| matches!(self.input.peek(), Some(b'}') | None));
        if found.is_none() {
            self.parts(if quoted { Context::QuotedBraces } else { Context::Braces })?;
        }
        if !self.input.eat("}") {
            return Err(self.unclosed(start, "${"));
        }
        let span = self.span_from(start);
        let Some((Head { parameter, subscript }, is_indirect, operator)) = found else {
            return Ok(Part::Invalid(span));
        };
        let is_direct = subscript.is_none() && !is_indirect;
        match operator {
            Operator::Value if is_direct => return Ok(Part::Parameter { parameter, quoted }),
            Operator::Length | Operator::Switch { .. } | Operator::Trim { .. } if is_direct => {}
            _ => self.uses_bash = true,
        }
        Ok(Part::Operation {
            operation: Rc::new(Operation { parameter, subscript, is_indirect, operator, span }),
            quoted,
        })
    }

    /// Parses the inside of `${...}`. Returns the parameter, whether it is indirect as in `${!name}`, and the operator.
    /// Returns `None` if the expansion is malformed.
    fn inside_braces(&mut self, quoted: bool) -> Parse<Option<(Head, bool, Operator)>> {
        let inside = self.input.position;
        // `#` is the length operator only if just a parameter follows it. In `${#-0}` it is the parameter `$#`.
        if self.input.eat("#")
            && let Some(subject) = self.subject()?
        {
            if self.input.at("}") {
                return Ok(Some((subject, false, Operator::Length)));
            } else if matches!(subject.parameter, Parameter::Variable(_)) {
                return Ok(None);
            }
        }
        self.input.position = inside;
        let starts_subject = |byte: u8| is_name_byte(byte) || b"#?@*".contains(&byte);
        let is_indirect =
            self.is_bash() && self.input.eat("!") && self.input.peek().is_some_and(starts_subject);
        if !is_indirect {
            self.input.position = inside;
        }
        let Some(mut subject) = self.subject()? else { return Ok(None) };
        match &subject.subscript {
            Some(Subscript::Separate | Subscript::Joined) if is_indirect && self.input.at("}") => {
                return Ok(Some((subject, false, Operator::Keys)));
            }
            None if is_indirect
                && matches!(subject.parameter, Parameter::Variable(_) | Parameter::LastArgument)
                && (self.input.at("@}") || self.input.at("*}")) =>
            {
                subject.subscript =
                    Some(if self.input.eat("@") { Subscript::Separate } else { Subscript::Joined });
                self.input.eat("*");
                return Ok(Some((subject, false, Operator::Names)));
            }
            _ => {}
        }
        Ok(self.operator(quoted)?.map(|operator| (subject, is_indirect, operator)))
    }

    fn operator(&mut self, quoted: bool) -> Parse<Option<Operator>> {
        if self.input.at("}") {
            return Ok(Some(Operator::Value));
        }
        let colon = self.input.eat(":");
        if let Some(&(_, kind)) = SWITCHES.iter().find(|(sign, _)| self.input.eat(sign)) {
            let word =
                with_tildes(self.parts(if quoted { Context::QuotedBraces } else { Context::Braces })?);
            return Ok(Some(Operator::Switch { kind, colon, word }));
        } else if let Some(sign) = ["#", "%"].into_iter().find(|sign| !colon && self.input.eat(sign)) {
            let is_longest = self.input.eat(sign);
            let pattern = self.pattern_word(Context::Braces)?;
            return Ok(Some(Operator::Trim { is_suffix: sign == "%", is_longest, pattern }));
        }
        match self.is_bash() {
            true if colon => self.slice(),
            true => self.bash_operator(),
            false => Ok(None),
        }
    }

    /// Parses the pattern of an operator such as `${name#pattern}`. Double quotes around the whole expansion do not
    /// quote it.
    fn pattern_word(&mut self, context: Context) -> Parse<PatternWord> {
        let start = self.input.position;
        let parts = with_tildes(self.parts(context)?);
        Ok(Word::new(parts, self.span_from(start)).into())
    }

    /// Parses what follows the first colon of `${name:offset:length}`.
    fn slice(&mut self) -> Parse<Option<Operator>> {
        if self.input.at("}") {
            return Ok(None);
        }
        let offset = self.arithmetic(Context::Offset)?;
        let length = self.input.eat(":").then(|| self.arithmetic(Context::Offset)).transpose()?;
        Ok(Some(Operator::Slice { offset, length }))
    }

    pub(super) fn arithmetic(&mut self, context: Context) -> Parse<Arithmetic> {
        let start = self.input.position;
        self.parts(context).map(|parts| Arithmetic::new(parts, self.span_from(start)))
    }

    fn bash_operator(&mut self) -> Parse<Option<Operator>> {
        if self.input.eat("/") {
            let anchor =
                ANCHORS.iter().find(|(sign, _)| self.input.eat(sign)).map_or(Anchor::First, |found| found.1);
            // A slash right after `//` starts the pattern, so `${name////-}` replaces every `/` with `-`.
            let has_slash = anchor == Anchor::Everywhere && self.input.eat("/");
            let mut pattern = self.pattern_word(Context::Search)?;
            if has_slash {
                pattern.word.parts.insert(0, Part::Literal { text: "/".into(), quoted: true });
            }
            let replacement =
                if self.input.eat("/") { with_tildes(self.parts(Context::Braces)?) } else { Vec::new() };
            return Ok(Some(Operator::Replace { anchor, pattern, replacement }));
        } else if let Some(&(sign, change)) = CASE_CHANGES.iter().find(|(sign, _)| self.input.eat(sign)) {
            let is_everywhere = self.input.eat(sign);
            return Ok(Some(Operator::Case {
                change,
                is_everywhere,
                pattern: self.pattern_word(Context::Braces)?,
            }));
        }
        let letter = self.input.eat("@").then(|| self.input.peek()).flatten();
        let letter = letter.filter(|letter| b"AEKLPQUaku".contains(letter));
        self.input.position += usize::from(letter.is_some());
        Ok(letter.map(Operator::Transform))
    }

    /// Parses all the input as a parameter with an optional subscript, such as the value that `${!name}` follows or an
    /// argument of `unset`.
    pub(super) fn lone_subject(&mut self) -> Parse<Option<(Parameter, Option<Subscript>)>> {
        let subject = self.subject()?.filter(|_| self.input.peek().is_none());
        Ok(subject.map(|subject| (subject.parameter, subject.subscript)))
    }
}

/// Turns each unquoted `$name` that stands just before `{`, `,` or `}` back into literal text. bash expands braces
/// before it reads names, so `$a{1,2}` means `$a1 $a2`. `written` is the word's source text.
pub(super) fn names_to_text(mut parts: Vec<Part>, mut written: &[u8]) -> Vec<Part> {
    for part in &mut parts {
        let Part::Parameter { parameter: Parameter::Variable(name), quoted } = part else { continue };
        let (bare, braced) = ([b"$", name.text()].concat(), [b"${", name.text()].concat());
        let start = (0..written.len())
            .find(|&at| written[at..].starts_with(&bare) || written[at..].starts_with(&braced));
        let from_name = &written[start.unwrap_or(written.len())..];
        written = from_name.get(1..).unwrap_or_default();
        if !*quoted && matches!(from_name.strip_prefix(&bare[..]), Some([b'{' | b',' | b'}', ..])) {
            *part = Part::Literal { text: bare.into(), quoted: false };
        }
    }
    parts
}

/// Parses unquoted text that brace expansion has produced, so that each `$name` in it is a parameter again. This undoes
/// [`names_to_text`].
pub fn text_to_names(text: &[u8]) -> Vec<Part> {
    let literal =
        |text: &[u8]| (!text.is_empty()).then(|| Part::Literal { text: text.to_vec().into(), quoted: false });
    let mut pieces = text.split(|&byte| byte == b'$');
    let mut parts = Vec::from_iter(pieces.next().and_then(literal));
    for piece in pieces {
        let (name, rest) = piece.split_at(piece.iter().take_while(|&&byte| is_name_byte(byte)).count());
        if is_name(name) {
            parts.push(Part::Parameter { parameter: Parameter::Variable(Name::new(name)), quoted: false });
            parts.extend(literal(rest));
        } else {
            parts.extend(literal(&[b"$", piece].concat()));
        }
    }
    parts
}
