//! Matches shell wildcard patterns, for globbing, `case` and `${name#pattern}`. bash's extended patterns are in
//! `extended`.
//!
//! A pattern is split at its stars into segments of fixed length. Each segment is placed at the first or the last
//! position where it matches, so there is no backtracking and no pattern takes exponential time.

mod extended;

use std::ops::Range;

use bstr::ByteSlice;

pub use extended::{check_nesting, has_group};

/// A byte that is not valid UTF-8 gets the character code `INVALID_BYTE_BASE + byte`, which is above all of Unicode.
const INVALID_BYTE_BASE: u32 = 0x11_0000;
/// How far to look for the end of `[:name:]`. This is longer than any character class's name.
const LONGEST_NAME: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    /// Each byte is a character.
    Bytes,
    Utf8,
}

impl Encoding {
    /// Decodes the first character of `text`, which must not be empty. Returns its code and its length in bytes.
    #[inline]
    pub fn first(self, text: &[u8]) -> (u32, usize) {
        match text[0] {
            byte @ ..0x80 => (byte.into(), 1),
            byte => match bstr::decode_utf8(text) {
                (Some(character), length) if self == Encoding::Utf8 => (character.into(), length),
                _ => (INVALID_BYTE_BASE + u32::from(byte), 1),
            },
        }
    }

    /// Iterates over the characters of `text`, giving each one's code and its length in bytes.
    pub fn characters(self, mut text: &[u8]) -> impl Iterator<Item = (u32, usize)> {
        std::iter::from_fn(move || {
            (!text.is_empty()).then(|| self.first(text)).inspect(|(_, length)| text = &text[*length..])
        })
    }
}

type Class = fn(char) -> bool;

const CLASSES: [(&str, Class); 14] = [
    ("ascii", |character| character.is_ascii()),
    ("word", |character| character.is_alphanumeric() || character == '_'),
    ("alnum", char::is_alphanumeric),
    ("alpha", char::is_alphabetic),
    ("blank", |character| {
        character.is_whitespace() && !"\n\x0b\x0c\r\u{85}\u{2028}\u{2029}".contains(character)
    }),
    ("cntrl", char::is_control),
    ("digit", |character| character.is_ascii_digit()),
    ("graph", |character| !character.is_control() && !character.is_whitespace()),
    ("lower", char::is_lowercase),
    ("print", |character| !character.is_control()),
    ("punct", |character| {
        !character.is_control() && !character.is_whitespace() && !character.is_alphanumeric()
    }),
    ("space", char::is_whitespace),
    ("upper", char::is_uppercase),
    ("xdigit", |character| character.is_ascii_hexdigit()),
];

/// One item of a bracket expression: a range such as `a-z`, or a class such as `[:digit:]`.
enum Member {
    Range(u32, u32),
    Class(Class),
}

/// Matches one character.
enum Atom {
    Exactly(u32),
    Any,
    /// Matches the inner atom ignoring case, under `nocasematch` or `nocaseglob`.
    EitherCase(Box<Atom>),
    Bracket {
        is_negated: bool,
        members: Box<[Member]>,
    },
}

impl Atom {
    #[inline]
    fn accepts(&self, character: u32) -> bool {
        match self {
            Atom::Exactly(wanted) => *wanted == character,
            Atom::Any => true,
            Atom::EitherCase(atom) => atom.accepts_either_case(character),
            Atom::Bracket { is_negated, members } => {
                *is_negated
                    != members.iter().any(|member| match member {
                        Member::Range(low, high) => (*low..=*high).contains(&character),
                        Member::Class(class) => char::from_u32(character).is_some_and(class),
                    })
            }
        }
    }

    /// Matches a character ignoring case. As in bash, a class such as `[:upper:]` is still case-sensitive.
    #[inline(never)]
    fn accepts_either_case(&self, character: u32) -> bool {
        let lower =
            |code: u32| char::from_u32(code).and_then(|it| it.to_lowercase().next()).map_or(code, u32::from);
        match self {
            Atom::Exactly(wanted) => lower(*wanted) == lower(character),
            Atom::Bracket { is_negated, members } => {
                *is_negated
                    != members.iter().any(|member| match member {
                        Member::Range(low, high) => (lower(*low)..=lower(*high)).contains(&lower(character)),
                        Member::Class(class) => char::from_u32(character).is_some_and(class),
                    })
            }
            _ => self.accepts(character),
        }
    }

    fn is_literal(&self) -> bool {
        match self {
            Atom::EitherCase(atom) => atom.is_literal(),
            _ => matches!(self, Atom::Exactly(_)),
        }
    }

    fn is_dot(&self) -> bool {
        self.is_literal() && self.accepts(b'.'.into())
    }
}

/// The bash options that change how a pattern matches: `extglob`, and `nocasematch` or `nocaseglob`.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct PatternOptions {
    pub is_extended: bool,
    pub ignores_case: bool,
}

pub struct Pattern {
    /// What comes before the first star.
    head: Vec<Atom>,
    /// What follows each star.
    segments: Vec<Vec<Atom>>,
    /// The compiled form of a pattern that has a group such as `@(a|b)`. If it is set, `head` and `segments` are empty.
    extended: Option<extended::Sequence>,
}

/// Which prefix or suffix a pattern must match, as chosen by `#`, `##`, `%` or `%%` in `${name#pattern}`.
#[derive(Clone, Copy)]
pub struct Affix {
    pub is_suffix: bool,
    pub is_longest: bool,
}

/// Appends `text` to a pattern, escaped so that it matches literally.
pub fn push_quoted(pattern: &mut Vec<u8>, text: &[u8]) {
    for &byte in text {
        if byte.is_ascii_punctuation() && byte != b'/' {
            pattern.push(b'\\');
        }
        pattern.push(byte);
    }
}

/// Consumes a character, and the backslash that quotes it.
fn take_character(rest: &mut &[u8], encoding: Encoding) -> u32 {
    if let [b'\\', _, ..] = rest {
        *rest = &rest[1..];
    }
    let (character, length) = encoding.first(rest);
    *rest = &rest[length..];
    character
}

/// Consumes `[:name:]`, `[=a=]`, `[.a.]` or one character.
fn take_member(rest: &mut &[u8], encoding: Encoding) -> Member {
    if let [b'[', mark @ (b':' | b'=' | b'.'), inside @ ..] = *rest
        && let Some(length) =
            inside[..inside.len().min(LONGEST_NAME)].get(1..).and_then(|after| after.find([*mark, b']']))
    {
        let mut name = &inside[..=length];
        *rest = &inside[length + 3..];
        let class = CLASSES.iter().find(|(known, _)| *mark == b':' && known.as_bytes() == name);
        let character = take_character(&mut name, encoding);
        return match class {
            None if *mark != b':' && name.is_empty() => Member::Range(character, character),
            _ => Member::Class(class.map_or(|_| false, |(_, class)| *class)),
        };
    }
    let character = take_character(rest, encoding);
    Member::Range(character, character)
}

/// Parses a bracket expression from the text after its `[`. Also returns the text after it, or `None` if it has no `]`.
fn bracket(text: &[u8], encoding: Encoding) -> Option<(Atom, &[u8])> {
    let is_negated = matches!(text.first(), Some(b'!' | b'^'));
    let (mut rest, mut members) = (&text[usize::from(is_negated)..], Vec::new());
    while *rest.first()? != b']' || members.is_empty() {
        let mut member = take_member(&mut rest, encoding);
        if let (Member::Range(low, _), [b'-', next, ..]) = (&member, rest)
            && *next != b']'
        {
            rest = &rest[1..];
            let high = if let Member::Range(high, _) = take_member(&mut rest, encoding) { high } else { 0 };
            member = Member::Range(*low, high);
        }
        members.push(member);
    }
    Some((Atom::Bracket { is_negated, members: members.into() }, &rest[1..]))
}

/// A unit of the text being matched: a byte for ASCII text, or a decoded character code otherwise.
trait Character: Copy + Into<u32> {}
impl Character for u8 {}
impl Character for u32 {}

#[inline]
fn fits<C: Character>(segment: &[Atom], text: &[C]) -> bool {
    segment.iter().zip(text).all(|(atom, &character)| atom.accepts(character.into()))
}

/// Returns the first offset at which `segment` matches, or the last if `from_end` is set.
fn find<C: Character>(segment: &[Atom], text: &[C], from_end: bool) -> Option<usize> {
    let (mut offsets, is_place) =
        (0..=text.len().checked_sub(segment.len())?, |&at: &usize| fits(segment, &text[at..]));
    if from_end { offsets.rfind(is_place) } else { offsets.find(is_place) }
}

/// Parses the text of a pattern into atoms.
struct Reader<'a> {
    rest: &'a [u8],
    encoding: Encoding,
    pattern_options: PatternOptions,
    /// How many more unclosed `[` are tolerated before all are taken literally. Searching for the `]` of each would
    /// take quadratic time.
    attempts_left: usize,
}

impl<'a> Reader<'a> {
    fn new(text: &'a [u8], encoding: Encoding, pattern_options: PatternOptions) -> Reader<'a> {
        Reader { rest: text, encoding, pattern_options, attempts_left: 64 }
    }

    /// Parses the next atom, or returns `None` for a `*`. The remaining text must not be empty.
    fn atom(&mut self) -> Option<Atom> {
        let (byte, after) = (self.rest[0], &self.rest[1..]);
        let found = (byte == b'[' && self.attempts_left > 0).then(|| bracket(after, self.encoding));
        self.attempts_left -= usize::from(matches!(found, Some(None)));
        let atom;
        (atom, self.rest) = match (byte, found.flatten()) {
            (_, Some((atom, rest))) => (Some(atom), rest),
            (b'?', _) => (Some(Atom::Any), after),
            (b'*', _) => (None, after),
            _ => (Some(Atom::Exactly(take_character(&mut self.rest, self.encoding))), self.rest),
        };
        atom.map(
            |atom| if self.pattern_options.ignores_case { Atom::EitherCase(Box::new(atom)) } else { atom },
        )
    }
}

/// Decodes `text` into character codes. Also returns the byte offset of each character, followed by the text's length.
fn decoded(text: &[u8], encoding: Encoding) -> (Vec<u32>, Vec<usize>) {
    let mut offsets = vec![0];
    let note = |(character, length): (u32, usize)| {
        offsets.push(offsets[offsets.len() - 1] + length);
        character
    };
    (encoding.characters(text).map(note).collect(), offsets)
}

impl Pattern {
    /// Compiles a pattern. In `text`, a backslash quotes the next character.
    pub fn new(text: &[u8], encoding: Encoding, pattern_options: PatternOptions) -> Pattern {
        let mut pattern = Pattern { head: Vec::new(), segments: Vec::new(), extended: None };
        if pattern_options.is_extended && extended::has_group(text) {
            return Pattern {
                extended: Some(extended::Sequence::new(text, encoding, pattern_options, 0)),
                ..pattern
            };
        }
        let mut reader = Reader::new(text, encoding, pattern_options);
        while !reader.rest.is_empty() {
            match reader.atom() {
                Some(atom) => pattern.segments.last_mut().unwrap_or(&mut pattern.head).push(atom),
                None => pattern.segments.push(Vec::new()),
            }
        }
        pattern
    }

    pub fn is_empty(&self) -> bool {
        self.head.is_empty() && self.segments.is_empty() && self.extended.is_none()
    }

    pub fn has_wildcards(&self) -> bool {
        !self.segments.is_empty()
            || !self.head.iter().all(Atom::is_literal)
            || self.extended.as_ref().is_some_and(extended::Sequence::has_wildcards)
    }

    /// Whether the pattern starts with a literal dot, which it needs in order to match a hidden file.
    pub fn starts_with_dot(&self) -> bool {
        self.head.first().is_some_and(Atom::is_dot)
            || self.extended.as_ref().is_some_and(extended::Sequence::starts_with_dot)
    }

    /// Whether the pattern matches the whole text. `encoding` is called only if the text is not ASCII.
    pub fn matches(&self, text: &[u8], encoding: impl FnOnce() -> Encoding) -> bool {
        if text.is_ascii() {
            return self.matches_all(text);
        }
        self.matches_all(&encoding().characters(text).map(|(character, _)| character).collect::<Vec<_>>())
    }

    /// Removes the matching prefix or suffix, and returns the range of `text` that remains. `None` if nothing matches.
    pub fn trim(
        &self,
        text: &[u8],
        affix: Affix,
        encoding: impl FnOnce() -> Encoding,
    ) -> Option<Range<usize>> {
        let cut = if text.is_ascii() {
            self.cut(text, affix)?
        } else {
            let (characters, offsets) = decoded(text, encoding());
            offsets[self.cut(&characters, affix)?]
        };
        Some(if affix.is_suffix { 0..cut } else { cut..text.len() })
    }

    /// Up to `limit` matches from the left, each as long as it can be.
    pub fn occurrences(
        &self,
        text: &[u8],
        limit: usize,
        encoding: impl FnOnce() -> Encoding,
    ) -> Vec<Range<usize>> {
        if text.is_ascii() {
            return self.find_all(text, limit);
        }
        let (characters, offsets) = decoded(text, encoding());
        self.find_all(&characters, limit)
            .into_iter()
            .map(|found| offsets[found.start]..offsets[found.end])
            .collect()
    }

    fn find_all<C: Character>(&self, text: &[C], limit: usize) -> Vec<Range<usize>> {
        let (mut found, mut from) = (Vec::new(), 0);
        while found.len() < limit
            && (from < text.len() || text.is_empty() && found.is_empty())
            && let Some(next) = self.find_next(text, from)
        {
            from = next.end.max(next.start + 1);
            found.push(next);
        }
        found
    }

    fn find_next<C: Character>(&self, text: &[C], from: usize) -> Option<Range<usize>> {
        if let Some(extended) = &self.extended {
            let mut starts = (from..=text.len()).take_while(|_| !crate::value::must_stop());
            return starts.find_map(|start| Some(start..*extended.ends(text, vec![start]).last()?));
        }
        // Only the head's first match needs trying: if the remaining segments do not match after it, they cannot match
        // after a later one.
        let start = from + find(&self.head, &text[from..], false)?;
        Some(start..start + self.cut(&text[start..], Affix { is_suffix: false, is_longest: true })?)
    }

    fn matches_all<C: Character>(&self, text: &[C]) -> bool {
        if let Some(extended) = &self.extended {
            return extended.matches_from(text, 0);
        }
        let Some((last, middle)) = self.segments.split_last() else {
            return text.len() == self.head.len() && fits(&self.head, text);
        };
        let Some(end) = text.len().checked_sub(last.len()) else { return false };
        fits(last, &text[end..]) && self.after_head(middle, &text[..end]).is_some()
    }

    /// Matches the head at the start of `text`, then each `middle` segment as early as possible. Returns the offset
    /// after the last.
    fn after_head<C: Character>(&self, middle: &[Vec<Atom>], text: &[C]) -> Option<usize> {
        let start = (text.len() >= self.head.len() && fits(&self.head, text)).then_some(self.head.len())?;
        middle.iter().try_fold(start, |start, segment| {
            Some(start + find(segment, &text[start..], false)? + segment.len())
        })
    }

    /// Matches a prefix or suffix, and returns the offset of the boundary between it and the rest of the text.
    fn cut<C: Character>(&self, text: &[C], affix: Affix) -> Option<usize> {
        let at_end = |segment: &[Atom]| {
            text.len().checked_sub(segment.len()).filter(|&start| fits(segment, &text[start..]))
        };
        match self.segments.split_last() {
            _ if let Some(extended) = &self.extended => extended.cut(text, affix),
            None if affix.is_suffix => at_end(&self.head),
            None => self.after_head(&[], text),
            Some((last, middle)) if affix.is_suffix => {
                let end = middle
                    .iter()
                    .try_rfold(at_end(last)?, |end, segment| find(segment, &text[..end], true))?;
                find(&self.head, &text[..end], !affix.is_longest)
            }
            Some((last, middle)) => {
                let start = self.after_head(middle, text)?;
                Some(start + find(last, &text[start..], affix.is_longest)? + last.len())
            }
        }
    }
}
