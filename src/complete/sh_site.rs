//! Finds out what kind of thing is being typed in sh text, from the marks of sh's parser.

use std::ops::Range;

use super::quoting::{Language, Rules};
use super::site::{PROBE, Place, Purpose, Site};
use crate::sh::syntax::{Parser, is_name_byte};
use crate::source::Source;
use crate::syntax::{Mark, Role, Symbols};

/// Each alias that names another costs a parse.
const MAX_ALIASES: usize = 32;

/// `before` is the sh text up to the cursor, which is at that offset in the line.
pub fn find(before: &str, cursor: usize, symbols: &Symbols) -> Option<Site> {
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
        return Some(Site { text, start, place, language: Language::Sh, in_backticks, cursor });
    }
}

/// The site in a line that is not sh so far, if it could be among the words of sh's `for`.
pub fn in_loop_header(before: &str, symbols: &Symbols) -> Option<Site> {
    let site = find(before, before.len(), symbols)?;
    let Place::Word { purpose: Purpose::LoopItem, .. } = site.place else { return None };
    // To sh, the start of an Elk loop's body is just more words.
    let (_, items) = site.text.rsplit_once("for ")?;
    let has_body = items.split_whitespace().any(|word| word == "{" || word.ends_with(':'));
    (!has_body).then_some(site)
}

struct Probed<'a> {
    /// Up to the probe.
    text: &'a str,
    marks: Vec<Mark>,
}

impl Probed<'_> {
    fn new(text: &str) -> Probed<'_> {
        Probed { text, marks: Parser::marks(&Source::new("line", format!("{text}{PROBE}"))).0 }
    }

    /// The marks that hold the probe, each with its index and what has been typed of it. Of two words, the inner comes first.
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

    /// The marks before the one at `index` that no other of them holds, nearest first.
    fn preceding(&self, index: usize) -> impl Iterator<Item = (Range<usize>, Role)> {
        let mut limit = self.marks[index].span.start;
        let outermost = self.marks[..index].iter().rev().filter(move |mark| {
            let is_outside = mark.span.start < limit;
            limit = limit.min(mark.span.start);
            is_outside
        });
        outermost.map(|mark| (mark.span.range(), mark.role))
    }

    /// What the argument whose mark is at `index` is for, as the words and operators before it show.
    fn purpose(&self, index: usize) -> Purpose {
        let (mut words, mut preceding) = (Vec::new(), self.preceding(index).enumerate());
        while let Some((distance, (span, role))) = preceding.next() {
            match (role, self.text.get(span.clone()).unwrap_or_default()) {
                // A string that is in no word is a here-document's delimiter.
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
                    // What follows the operator was its target.
                    words.pop();
                }
                // After `case` the `in` follows a word, and after `for` a variable.
                (Role::Keyword, "in") if matches!(preceding.next(), Some((_, (_, Role::Expansion)))) => {
                    return Purpose::LoopItem;
                }
                _ => break,
            }
        }
        Purpose::Path
    }
}
