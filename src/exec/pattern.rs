//! The one matcher of sh's patterns: for file names, `case` and `${name#pattern}`.
//!
//! A pattern is cut at its stars into segments of fixed length. Each segment takes the first or the
//! last place that it fits, so no choice is ever undone and no pattern takes exponential time.

use bstr::ByteSlice;

/// Bytes that are not UTF-8 count as characters from here on.
const STRAY_BYTES: u32 = 0x11_0000;
/// Longer than the name of any class.
const LONGEST_NAME: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    /// Each byte is a character.
    Bytes,
    Utf8,
}

impl Encoding {
    /// The first character of a text that is not empty, and its length.
    #[inline]
    pub fn first(self, text: &[u8]) -> (u32, usize) {
        match text[0] {
            byte @ ..0x80 => (byte.into(), 1),
            byte => match bstr::decode_utf8(text) {
                (Some(character), length) if self == Encoding::Utf8 => (character.into(), length),
                _ => (STRAY_BYTES + u32::from(byte), 1),
            },
        }
    }

    /// Each character, and its length.
    pub fn characters(self, mut text: &[u8]) -> impl Iterator<Item = (u32, usize)> {
        std::iter::from_fn(move || {
            (!text.is_empty()).then(|| self.first(text)).inspect(|(_, length)| text = &text[*length..])
        })
    }
}

type Class = fn(char) -> bool;

const CLASSES: [(&str, Class); 12] = [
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

enum Member {
    Range(u32, u32),
    Class(Class),
}

/// Matches one character.
enum Atom {
    Exactly(u32),
    Any,
    Bracket { is_negated: bool, members: Box<[Member]> },
}

impl Atom {
    #[inline]
    fn accepts(&self, character: u32) -> bool {
        match self {
            Atom::Exactly(wanted) => *wanted == character,
            Atom::Any => true,
            Atom::Bracket { is_negated, members } => {
                *is_negated
                    != members.iter().any(|member| match member {
                        Member::Range(low, high) => (*low..=*high).contains(&character),
                        Member::Class(class) => char::from_u32(character).is_some_and(class),
                    })
            }
        }
    }
}

pub struct Pattern {
    /// What comes before the first star.
    head: Vec<Atom>,
    /// What follows each star.
    segments: Vec<Vec<Atom>>,
}

/// Which part of a text a pattern is to match.
#[derive(Clone, Copy)]
pub struct Affix {
    pub is_suffix: bool,
    pub is_longest: bool,
}

/// Appends text that is to match only itself.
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

/// The bracket expression after a `[`, and the text after it. `None` if it is never closed.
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

trait Character: Copy + Into<u32> {}
impl Character for u8 {}
impl Character for u32 {}

#[inline]
fn fits<C: Character>(segment: &[Atom], text: &[C]) -> bool {
    segment.iter().zip(text).all(|(atom, &character)| atom.accepts(character.into()))
}

/// The first or the last offset at which a segment fits.
fn find<C: Character>(segment: &[Atom], text: &[C], from_end: bool) -> Option<usize> {
    let (mut offsets, is_place) =
        (0..=text.len().checked_sub(segment.len())?, |&at: &usize| fits(segment, &text[at..]));
    if from_end { offsets.rfind(is_place) } else { offsets.find(is_place) }
}

impl Pattern {
    /// In `text`, a backslash quotes the next character.
    pub fn new(text: &[u8], encoding: Encoding) -> Pattern {
        let (mut pattern, mut rest) = (Pattern { head: Vec::new(), segments: Vec::new() }, text);
        // Looking for the end of every bracket that has none would take quadratic time.
        let mut attempts_left = 64;
        while let Some((&byte, after)) = rest.split_first() {
            let found = (byte == b'[' && attempts_left > 0).then(|| bracket(after, encoding));
            attempts_left -= usize::from(matches!(found, Some(None)));
            let atom;
            (atom, rest) = match (byte, found.flatten()) {
                (_, Some(found)) => found,
                (b'?', _) => (Atom::Any, after),
                (b'*', _) => {
                    pattern.segments.push(Vec::new());
                    rest = after;
                    continue;
                }
                _ => (Atom::Exactly(take_character(&mut rest, encoding)), rest),
            };
            pattern.segments.last_mut().unwrap_or(&mut pattern.head).push(atom);
        }
        pattern
    }

    pub fn has_wildcards(&self) -> bool {
        !self.segments.is_empty() || self.head.iter().any(|atom| !matches!(atom, Atom::Exactly(_)))
    }

    /// Whether it names a dot at its start, as it must to match a hidden file.
    pub fn starts_with_dot(&self) -> bool {
        matches!(self.head.first(), Some(Atom::Exactly(first)) if *first == u32::from(b'.'))
    }

    /// `encoding` is asked for only if the text is not ASCII.
    pub fn matches(&self, text: &[u8], encoding: impl FnOnce() -> Encoding) -> bool {
        if text.is_ascii() {
            return self.matches_all(text);
        }
        self.matches_all(&encoding().characters(text).map(|(character, _)| character).collect::<Vec<_>>())
    }

    /// The range of `text` that is left when the affix that matches, if any, is removed.
    pub fn trim(
        &self,
        text: &[u8],
        affix: Affix,
        encoding: impl FnOnce() -> Encoding,
    ) -> std::ops::Range<usize> {
        let cut = if text.is_ascii() {
            self.cut(text, affix)
        } else {
            let (characters, lengths): (Vec<u32>, Vec<usize>) = encoding().characters(text).unzip();
            self.cut(&characters, affix).map(|count| lengths[..count].iter().sum())
        };
        if affix.is_suffix { 0..cut.unwrap_or(text.len()) } else { cut.unwrap_or(0)..text.len() }
    }

    fn matches_all<C: Character>(&self, text: &[C]) -> bool {
        let Some((last, middle)) = self.segments.split_last() else {
            return text.len() == self.head.len() && fits(&self.head, text);
        };
        let Some(end) = text.len().checked_sub(last.len()) else { return false };
        fits(last, &text[end..]) && self.after_head(middle, &text[..end]).is_some()
    }

    /// The offset after the head and the earliest places of the `middle` segments.
    fn after_head<C: Character>(&self, middle: &[Vec<Atom>], text: &[C]) -> Option<usize> {
        let start = (text.len() >= self.head.len() && fits(&self.head, text)).then_some(self.head.len())?;
        middle.iter().try_fold(start, |start, segment| {
            Some(start + find(segment, &text[start..], false)? + segment.len())
        })
    }

    /// Where the affix that matches meets the rest of the text.
    fn cut<C: Character>(&self, text: &[C], affix: Affix) -> Option<usize> {
        let at_end = |segment: &[Atom]| {
            text.len().checked_sub(segment.len()).filter(|&start| fits(segment, &text[start..]))
        };
        match self.segments.split_last() {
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
