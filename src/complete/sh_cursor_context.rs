//! Finds what is being typed at the cursor in sh text, such as a command, an argument or a variable.
//!
//! A placeholder name (the probe) is appended at the cursor, and the tokens that sh's parser marks around it are
//! examined.

use std::ops::Range;

use super::cursor_context::{CursorContext, PROBE, Place, Purpose};
use super::quoting::{Language, Rules};
use crate::sh::syntax::{Parser, is_name_byte};
use crate::source::Source;
use crate::syntax::{Mark, Role, Symbols};

/// The longest chain of aliases that is expanded. Each expansion costs another parse.
const MAX_ALIASES: usize = 32;

/// Finds what is being typed at the end of `before`, the sh text up to the cursor. `cursor` is the cursor's offset in
/// the whole line.
pub fn find(before: &str, cursor: usize, symbols: &Symbols) -> Option<CursorContext> {
    let (mut text, mut replaced) = (before.to_owned(), Vec::new());
    loop {
        let probed = Probed::new(&text);
        let (start, place) = probed.place()?;
        if let Place::Word { purpose: Purpose::Argument(words), .. } = &place
            && let Some((name, alias)) = symbols.aliases.get_key_value(&text[words[0].clone()])
            && !replaced.contains(&name)
            && replaced.len() < MAX_ALIASES
        {
            replaced.push(name);
            text.replace_range(words[0].clone(), &String::from_utf8_lossy(alias));
            continue;
        }
        let in_backticks = probed.in_backticks();
        return Some(CursorContext { text, start, place, language: Language::Sh, in_backticks, cursor });
    }
}

/// Reads the line by sh's rules, even though it so far parses as Elk. Returns the cursor's context if the cursor is in
/// the word list of `for name in`.
pub fn in_loop_header(before: &str, symbols: &Symbols) -> Option<CursorContext> {
    let context = find(before, before.len(), symbols)?;
    let Place::Word { purpose: Purpose::LoopItem, .. } = context.place else { return None };
    // sh would read the `{` or `:` that starts an Elk loop's body as just more words of the list.
    let (_, items) = context.text.rsplit_once("for ")?;
    let has_body = items.split_whitespace().any(|word| word == "{" || word.ends_with(':'));
    (!has_body).then_some(context)
}

/// The tokens of sh text that was parsed with the probe appended at the cursor.
struct Probed<'a> {
    /// The text up to the cursor, without the probe.
    text: &'a str,
    marks: Vec<Mark>,
}

impl Probed<'_> {
    fn new(text: &str) -> Probed<'_> {
        Probed { text, marks: Parser::marks(&Source::new("line", format!("{text}{PROBE}"))).0 }
    }

    /// Returns the tokens that contain the cursor, each with its index, its role and its text up to the cursor. If
    /// one word is nested in another, the inner word comes first.
    fn around(&self) -> impl Iterator<Item = (usize, Role, &str)> {
        let holders =
            self.marks.iter().enumerate().filter(|(_, mark)| mark.span.range().contains(&self.text.len()));
        holders
            .filter_map(|(index, mark)| Some((index, mark.role, self.text.get(mark.span.range().start..)?)))
    }

    fn in_backticks(&self) -> bool {
        self.around().any(|(_, role, typed)| role == Role::Operator && typed.starts_with('`'))
    }

    fn place(&self) -> Option<(usize, Place)> {
        let stem = self.text.trim_end_matches(|last| u8::try_from(last).is_ok_and(is_name_byte));
        for (index, role, typed) in self.around() {
            let start = self.text.len() - typed.len();
            let word = |rules, purpose| Some((start, Place::Word { rules, purpose }));
            return match role {
                Role::String => continue,
                Role::Expansion => match stem.get(start..)? {
                    "${" | "${#" => Some((stem.len(), Place::Parameter { braced: true })),
                    lead if lead == "$" || lead.starts_with("$((") || lead.starts_with("((") => {
                        Some((stem.len(), Place::Parameter { braced: false }))
                    }
                    _ => None,
                },
                Role::Argument | Role::Program if typed.starts_with('~') && !typed.contains('/') => {
                    Some((start, Place::Home))
                }
                Role::Argument => word(Rules::Sh, self.purpose(index)),
                Role::Program => word(Rules::Command, Purpose::Command),
                _ => None,
            };
        }
        None
    }

    /// Returns the tokens before the one at `index`, nearest first, skipping those nested inside another.
    fn preceding(&self, index: usize) -> impl Iterator<Item = (Range<usize>, Role)> {
        let mut limit = self.marks[index].span.start;
        let outermost = self.marks[..index].iter().rev().filter(move |mark| {
            let is_outside = mark.span.start < limit;
            limit = limit.min(mark.span.start);
            is_outside
        });
        outermost.map(|mark| (mark.span.range(), mark.role))
    }

    /// Classifies the argument whose token is at `index`, from the words and operators before it.
    fn purpose(&self, index: usize) -> Purpose {
        let (mut words, mut preceding) = (Vec::new(), self.preceding(index).enumerate());
        while let Some((distance, (span, role))) = preceding.next() {
            match (role, self.text.get(span.clone()).unwrap_or_default()) {
                // A string token outside any word is a here-document's delimiter.
                (Role::Argument | Role::String, _) => words.push(span),
                (Role::Program, _) => {
                    words.push(span);
                    words.reverse();
                    return Purpose::Argument(words);
                }
                (Role::Operator, operator) if operator.contains(['<', '>']) => {
                    if distance == 0 {
                        return Purpose::Redirection;
                    }
                    // The word after this redirection operator is its target, not an argument.
                    words.pop();
                }
                // In `for name in`, the token before `in` is marked as a variable. In `case word in` it is not.
                (Role::Keyword, "in") if matches!(preceding.next(), Some((_, (_, Role::Expansion)))) => {
                    return Purpose::LoopItem;
                }
                _ => break,
            }
        }
        Purpose::Path
    }
}
