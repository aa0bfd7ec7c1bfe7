//! Regexes, on the `regex` crate, or on `fancy-regex` for look-around and back-references.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use bstr::ByteSlice;
use hashbrown::HashMap;
use regex::bytes::CaptureLocations;
use regex_automata::hybrid::dfa::DFA;
use regex_automata::nfa::thompson::{self, WhichCaptures};
use regex_automata::util::syntax;
use regex_automata::{Anchored, Input, MatchKind};
use regex_syntax::hir::{Class, Hir, HirKind};
use smallvec::SmallVec;

use super::{Error, FaultKind, Result, excerpt, memory};

const CACHE_SIZE: usize = 256;
/// How many characters of a pattern a message shows.
const SHOWN: usize = 200;
/// The limit on a pattern's length, needed because Ctrl-C cannot interrupt compiling.
const LONGEST_PATTERN: usize = 1 << 20;
/// The most memory that parsing takes for each byte of a pattern. The `regex` crate applies its own size limit only
/// after parsing.
const PARSING_COST: usize = 500;

pub struct Regex {
    pattern: String,
    engine: Engine,
}

enum Engine {
    /// A regex of the `regex` crate, with a reusable buffer for capture groups so that a search need not allocate.
    Plain(regex::bytes::Regex, RefCell<CaptureLocations>),
    Fancy(Box<fancy_regex::Regex>),
}

/// The byte ranges of the whole match and of each group. A group that did not take part in the match is `None`.
pub type Groups = SmallVec<[Option<Range<usize>>; 6]>;

thread_local! {
    static CACHE: RefCell<HashMap<Vec<u8>, Rc<Regex>>> = RefCell::default();
}

impl Engine {
    fn new(pattern: &str) -> Result<Engine> {
        let plain_error = match regex::bytes::Regex::new(pattern) {
            Ok(plain) => {
                let groups = RefCell::new(plain.capture_locations());
                return Ok(Engine::Plain(plain, groups));
            }
            Err(error) => error,
        };
        let fancy = fancy_regex::Regex::new(pattern).map_err(|fancy_error| {
            let reason = plain_reason(pattern, &plain_error).unwrap_or_else(|| fancy_error.to_string());
            Error::new(
                FaultKind::Parse,
                format!(
                    "invalid regex `{}`: {}",
                    excerpt(pattern.as_bytes(), SHOWN),
                    excerpt(reason.as_bytes(), SHOWN)
                ),
            )
        })?;
        Ok(Engine::Fancy(Box::new(fancy)))
    }
}

/// Why the `regex` crate rejected a pattern, in words that are clearer than `fancy_regex`'s. Returns `None` if the
/// reason is a back-reference or look-around: `fancy_regex` supports those, so they are not the real mistake.
fn plain_reason(pattern: &str, error: &regex::Error) -> Option<String> {
    use regex_syntax::ast::ErrorKind::{UnsupportedBackreference, UnsupportedLookAround};
    // `regex::Error` holds a syntax error only as text, so the pattern is parsed again to get the error's kind.
    match regex_syntax::ParserBuilder::new().utf8(false).build().parse(pattern) {
        Err(regex_syntax::Error::Parse(error)) => match error.kind() {
            UnsupportedBackreference | UnsupportedLookAround => None,
            kind => Some(kind.to_string()),
        },
        Err(regex_syntax::Error::Translate(error)) => Some(error.kind().to_string()),
        _ => Some(error.to_string()),
    }
}

/// Escapes each `[` inside a character class, as in `[^[\]]`. Most engines treat it as a literal, but the `regex` crate
/// starts a nested class there.
fn without_nested_classes(pattern: &str) -> String {
    let (mut escaped, mut characters) = (String::new(), pattern.chars().peekable());
    let mut in_class = false;
    while let Some(character) = characters.next() {
        if character == '[' && in_class {
            escaped.push('\\');
        }
        escaped.push(character);
        match character {
            '\\' => escaped.extend(characters.next()),
            '[' if !in_class => {
                in_class = true;
                // A `]` at the start of a class is a literal, and does not close it.
                escaped.extend(characters.next_if_eq(&'^'));
                escaped.extend(characters.next_if_eq(&']'));
            }
            ']' => in_class = false,
            _ => {}
        }
    }
    escaped
}

impl Regex {
    pub fn new(pattern: &str) -> Result<Regex> {
        if pattern.len() > LONGEST_PATTERN {
            let shown = excerpt(pattern.as_bytes(), SHOWN);
            return Err(Error::new(
                FaultKind::Parse,
                format!("invalid regex `{shown}`: it is over 1 MB long"),
            ));
        }
        memory::claim(pattern.len() * PARSING_COST)?;
        let engine = Engine::new(pattern)
            .or_else(|error| Engine::new(&without_nested_classes(pattern)).map_err(|_| error))?;
        Ok(Regex { pattern: pattern.to_owned(), engine })
    }

    /// Compiles a pattern that was given as a String, through a cache so that a loop compiles it only once.
    pub fn cached(pattern: &[u8]) -> Result<Rc<Regex>> {
        CACHE.with_borrow_mut(|cache| {
            if let Some(regex) = cache.get(pattern) {
                return Ok(regex.clone());
            }
            let text =
                pattern.to_str().map_err(|_| Error::new(FaultKind::Parse, "a regex must be valid UTF-8"))?;
            let regex = Rc::new(Regex::new(text)?);
            if cache.len() == CACHE_SIZE {
                cache.clear();
            }
            cache.insert(pattern.to_vec(), regex.clone());
            Ok(regex)
        })
    }

    pub fn pattern(&self) -> &str {
        &self.pattern
    }

    pub fn is_match(&self, text: &[u8]) -> Result<bool> {
        match &self.engine {
            Engine::Plain(regex, _) => Ok(regex.is_match(text)),
            Engine::Fancy(_) => Ok(self.find_at(text, 0)?.is_some()),
        }
    }

    /// Whether a buffer of many lines can be searched in one call. That requires that no match can contain a line feed,
    /// and that the pattern has no assertion such as `^`, `$` or `\b`.
    pub fn stays_in_line(&self) -> bool {
        fn is_inside(part: &Hir) -> bool {
            match part.kind() {
                HirKind::Literal(literal) => !literal.0.contains(&b'\n'),
                HirKind::Class(Class::Bytes(class)) => {
                    !class.iter().any(|range| (range.start()..=range.end()).contains(&b'\n'))
                }
                HirKind::Class(Class::Unicode(class)) => {
                    !class.iter().any(|range| (range.start()..=range.end()).contains(&'\n'))
                }
                HirKind::Look(_) => false,
                other => other.subs().iter().all(is_inside),
            }
        }
        matches!(self.engine, Engine::Plain(..))
            && syntax::parse_with(&self.pattern, &syntax::Config::new().utf8(false))
                .is_ok_and(|whole| is_inside(&whole))
    }

    /// Searches `text`, which may have many lines, and returns an offset within the earliest line that has a match.
    /// [`Regex::stays_in_line`] must be true of this regex.
    pub fn end_of_first_match(&self, text: &[u8]) -> Option<usize> {
        if let Engine::Plain(regex, _) = &self.engine { regex.shortest_match(text) } else { Some(0) }
    }

    /// The first match that starts at or after `start`.
    pub fn find_at(&self, text: &[u8], start: usize) -> Result<Option<Range<usize>>> {
        match &self.engine {
            Engine::Plain(regex, _) => Ok(regex.find_at(text, start).map(|found| found.range())),
            Engine::Fancy(_) => {
                Ok(self.groups_at(text, start)?.and_then(|groups| groups.into_iter().next()?))
            }
        }
    }

    pub fn groups_at(&self, text: &[u8], start: usize) -> Result<Option<Groups>> {
        match &self.engine {
            Engine::Plain(regex, groups) => {
                let groups = &mut *groups.borrow_mut();
                let found = regex.captures_read_at(groups, text, start);
                Ok(found.map(|_| {
                    (0..groups.len()).map(|group| groups.get(group).map(|(from, to)| from..to)).collect()
                }))
            }
            Engine::Fancy(regex) => {
                let groups = regex.captures_from_pos(text, start).map_err(|error| {
                    Error::other(format!(
                        "the regex `{}` gave up: {error}",
                        excerpt(self.pattern.as_bytes(), SHOWN)
                    ))
                })?;
                Ok(groups.map(|groups| groups.iter().map(|group| Some(group?.range())).collect()))
            }
        }
    }

    /// Finds the match that ends furthest to the right, and among those the longest, ignoring the preference order of
    /// alternatives and repetitions. This compiles the pattern again. `None` if there is no match or the search cannot
    /// be done.
    pub fn rightmost_longest_match(&self, text: &[u8]) -> Option<Range<usize>> {
        let Engine::Plain(regex, _) = &self.engine else { return None };
        // With `MatchKind::All` the DFA follows every way of matching, so it reports the last offset at which any match
        // ends.
        let search = |is_backwards: bool, input: Input| {
            let nfa =
                thompson::Config::new().utf8(false).reverse(is_backwards).which_captures(WhichCaptures::None);
            let dfa = DFA::builder()
                .configure(DFA::config().match_kind(MatchKind::All).unicode_word_boundary(true))
                .syntax(syntax::Config::new().utf8(false))
                .thompson(nfa)
                .build(regex.as_str())
                .ok()?;
            let search = if is_backwards { DFA::try_search_rev } else { DFA::try_search_fwd };
            Some(search(&dfa, &mut dfa.create_cache(), &input).ok()??.offset())
        };
        let end = search(false, Input::new(text))?;
        Some(search(true, Input::new(text).range(..end).anchored(Anchored::Yes))?..end)
    }

    /// The number of groups, the whole match included.
    pub fn group_count(&self) -> usize {
        match &self.engine {
            Engine::Plain(regex, _) => regex.captures_len(),
            Engine::Fancy(regex) => regex.captures_len(),
        }
    }

    pub fn group_named(&self, name: &str) -> Option<usize> {
        match &self.engine {
            Engine::Plain(regex, _) => regex.capture_names().position(|group| group == Some(name)),
            Engine::Fancy(regex) => regex.capture_names().position(|group| group == Some(name)),
        }
    }
}
