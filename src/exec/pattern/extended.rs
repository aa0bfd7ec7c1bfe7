//! bash's extended patterns: `?(a|b)`, `*(a|b)`, `+(a|b)`, `@(a|b)` and `!(a|b)`.
//!
//! The matcher tracks the set of offsets at which the pattern so far can end, so alternatives and repeats take
//! polynomial time. Only nested `!(...)` costs more, because it matches separately from each offset.

use super::{Affix, Atom, Character, Encoding, PatternOptions, Reader};
use crate::value::{Error, Result, must_stop};

/// The limit on nested groups, which are parsed and matched recursively.
const MAX_NESTING: usize = 64;

enum Node {
    One(Atom),
    Star,
    /// A group such as `+(a|b)`: the operator before the parenthesis, and the alternatives.
    Group(u8, Vec<Sequence>),
}

pub(super) struct Sequence(Vec<Node>);

/// A set of offsets in the text, sorted and without duplicates.
type Offsets = Vec<usize>;

pub fn has_group(text: &[u8]) -> bool {
    memchr::memchr_iter(b'(', text).any(|at| at > 0 && b"?*+@!".contains(&text[at - 1]))
}

/// Fails if groups are nested beyond the limit, since the innermost ones would be matched as literal text.
pub fn check_nesting(text: &[u8]) -> Result<()> {
    let (mut depth, mut bytes) = (0usize, text.iter());
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' => _ = bytes.next(),
            b'(' if depth == MAX_NESTING && has_group(text) => {
                return Err(Error::other(format!("this pattern is nested more than {MAX_NESTING} deep")));
            }
            b'(' => depth += 1,
            b')' => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    Ok(())
}

/// Splits a group into its alternatives. `text` starts just after the `(`. Also returns the text after the closing `)`.
fn alternatives(text: &[u8]) -> Option<(Vec<&[u8]>, &[u8])> {
    let (mut found, mut start, mut depth, mut offset) = (Vec::new(), 0, 0usize, 0);
    loop {
        match *text.get(offset)? {
            b'\\' => offset += 1,
            b'[' if let Some((_, rest)) = super::bracket(&text[offset + 1..], Encoding::Bytes) => {
                offset = text.len() - rest.len() - 1;
            }
            b'(' => depth += 1,
            b')' if depth > 0 => depth -= 1,
            byte @ (b'|' | b')') if depth == 0 => {
                found.push(&text[start..offset]);
                start = offset + 1;
                if byte == b')' {
                    return Some((found, &text[start..]));
                }
            }
            _ => {}
        }
        offset += 1;
    }
}

fn merged(offsets: impl Iterator<Item = usize>) -> Offsets {
    let mut offsets: Offsets = offsets.collect();
    offsets.sort_unstable();
    offsets.dedup();
    offsets
}

/// The offsets at which a match of any of `choices` can end, if it begins at one of `starts`.
fn after_any<C: Character>(choices: &[Sequence], text: &[C], starts: &[usize]) -> Offsets {
    merged(choices.iter().flat_map(|choice| choice.ends(text, starts.to_vec())))
}

/// The offsets in `reached`, plus those reachable from them by matching `choices` any number of times.
fn after_repeats<C: Character>(choices: &[Sequence], text: &[C], reached: Offsets) -> Offsets {
    let mut seen: std::collections::BTreeSet<usize> = reached.iter().copied().collect();
    let mut newest = reached;
    while !newest.is_empty() && !must_stop() {
        newest = after_any(choices, text, &newest);
        newest.retain(|&offset| seen.insert(offset));
    }
    seen.into_iter().collect()
}

/// The offsets at which `!(choices)` can end, if it begins at one of `starts`.
fn after_mismatch<C: Character>(choices: &[Sequence], text: &[C], starts: &[usize]) -> Offsets {
    let mut is_end = vec![false; text.len() + 1];
    for &start in starts.iter().take_while(|_| !must_stop()) {
        let matched = after_any(choices, text, &[start]);
        (start..=text.len())
            .filter(|end| matched.binary_search(end).is_err())
            .for_each(|end| is_end[end] = true);
    }
    (0..=text.len()).filter(|&end| is_end[end]).collect()
}

impl Sequence {
    pub fn new(text: &[u8], encoding: Encoding, pattern_options: PatternOptions, depth: usize) -> Sequence {
        let (mut nodes, mut reader) = (Vec::new(), Reader::new(text, encoding, pattern_options));
        // Once a group turns out to be unclosed, no more groups are looked for. Searching for the `)` of each would
        // take quadratic time.
        let mut has_groups = depth < MAX_NESTING;
        while !reader.rest.is_empty() {
            if let [kind @ (b'?' | b'*' | b'+' | b'@' | b'!'), b'(', inside @ ..] = reader.rest
                && has_groups
            {
                let Some((choices, rest)) = alternatives(inside) else {
                    has_groups = false;
                    continue;
                };
                let choices = choices
                    .into_iter()
                    .map(|choice| Sequence::new(choice, encoding, pattern_options, depth + 1));
                nodes.push(Node::Group(*kind, choices.collect()));
                reader.rest = rest;
            } else {
                nodes.push(reader.atom().map_or(Node::Star, Node::One));
            }
        }
        Sequence(nodes)
    }

    pub fn has_wildcards(&self) -> bool {
        self.0.iter().any(|node| !matches!(node, Node::One(atom) if atom.is_literal()))
    }

    pub fn starts_with_dot(&self) -> bool {
        for node in &self.0 {
            match node {
                Node::One(atom) => return atom.is_dot(),
                Node::Star | Node::Group(b'!', _) => break,
                Node::Group(_, choices) if choices.iter().any(Sequence::starts_with_dot) => return true,
                Node::Group(b'?' | b'*', _) => {}
                Node::Group(..) => break,
            }
        }
        false
    }

    /// Where a match can end if it starts at one of `offsets`.
    pub fn ends<C: Character>(&self, text: &[C], mut offsets: Offsets) -> Offsets {
        for node in &self.0 {
            let Some(&first) = offsets.first() else { break };
            offsets = match node {
                Node::One(atom) => {
                    offsets
                        .retain(|&at| text.get(at).is_some_and(|&character| atom.accepts(character.into())));
                    offsets.iter_mut().for_each(|at| *at += 1);
                    offsets
                }
                Node::Star => (first..=text.len()).collect(),
                Node::Group(b'@', choices) => after_any(choices, text, &offsets),
                Node::Group(b'?', choices) => {
                    merged(after_any(choices, text, &offsets).into_iter().chain(offsets))
                }
                Node::Group(b'*', choices) => after_repeats(choices, text, offsets),
                Node::Group(b'+', choices) => {
                    after_repeats(choices, text, after_any(choices, text, &offsets))
                }
                Node::Group(_, choices) => after_mismatch(choices, text, &offsets),
            };
        }
        offsets
    }

    pub fn matches_from<C: Character>(&self, text: &[C], start: usize) -> bool {
        self.ends(text, vec![start]).last() == Some(&text.len())
    }

    /// Matches a prefix or suffix, and returns the offset of the boundary between it and the rest of the text.
    pub fn cut<C: Character>(&self, text: &[C], affix: Affix) -> Option<usize> {
        let (mut starts, is_suffix) = (0..=text.len(), |&start: &usize| self.matches_from(text, start));
        match (affix.is_suffix, affix.is_longest) {
            (true, true) => starts.find(is_suffix),
            (true, false) => starts.rfind(is_suffix),
            (false, true) => self.ends(text, vec![0]).last().copied(),
            (false, false) => self.ends(text, vec![0]).first().copied(),
        }
    }
}
