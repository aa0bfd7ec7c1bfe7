//! The formatter: normalises a script's indentation and spacing. Lines are neither joined nor split.
//!
//! Invariant: only the whitespace between tokens (a "gap") changes, and the result parses to the same tree.
//! Whitespace can be significant in Elk, so edits are checked by parsing again, and an edit that changes the tree is
//! rejected.

mod indentation;
mod spacing;
mod tokens;

use std::ops::Range;
use std::rc::Rc;

use hashbrown::HashMap;

use super::Analysis;
use super::analysis::parse;
use crate::source::{Source, decode_script, with_edits};
use crate::syntax::Parsed;

use indentation::Indenter;
use tokens::{Kind, Token};

const INDENT: &str = "    ";
/// The most formatting passes. An edit that was rejected may become harmless once neighbouring edits are applied.
const MAX_ROUNDS: usize = 8;
/// Limits the time spent on rejected edits, each of which costs several parses. In one pass, edits between a given pair
/// of token classes are no longer tried once `1 + REJECTION_BUDGET / number of tokens` of them have been rejected.
const REJECTION_BUDGET: usize = 50_000;

struct Edit<'a> {
    gap: Range<usize>,
    /// The class of the token on each side of the gap. See [`Token::class`].
    context: [&'a [u8]; 2],
    text: String,
}

/// Returns the formatted script, or `None` if the script has errors.
pub fn format(analysis: &Analysis, open_files: &[Rc<Source>]) -> Option<Vec<u8>> {
    if !analysis.errors.is_empty() {
        return None;
    }
    let mut latest: Option<Parsed> = None;
    for _ in 0..MAX_ROUNDS {
        let current = latest.as_ref().unwrap_or(&analysis.parsed);
        let (original, text) = (&analysis.parsed, &current.tree.source.text);
        let tokens = tokens::read(text, &current.marks);
        let (edits, max_rejections) = (edits(text, &tokens), 1 + REJECTION_BUDGET / tokens.len().max(1));
        let mut round = Round {
            original,
            open_files,
            text,
            accepted: Vec::new(),
            rejections: HashMap::new(),
            max_rejections,
        };
        let improved = round.apply_harmless(&Vec::from_iter(&edits));
        drop(round);
        match improved {
            Some(improved) => latest = Some(improved),
            None => break,
        }
    }
    Some(latest.as_ref().unwrap_or(&analysis.parsed).tree.source.text.clone())
}

/// One formatting pass, which tries to apply all the edits that the text needs.
struct Round<'a> {
    original: &'a Parsed,
    open_files: &'a [Rc<Source>],
    text: &'a [u8],
    accepted: Vec<&'a Edit<'a>>,
    rejections: HashMap<[&'a [u8]; 2], usize>,
    max_rejections: usize,
}

impl<'a> Round<'a> {
    /// Accepts the edits that leave the syntax tree unchanged, finding them by bisection. Returns the parse of the
    /// edited text, or `None` if no edit was accepted.
    fn apply_harmless(&mut self, edits: &[&'a Edit<'a>]) -> Option<Parsed> {
        let is_worth_trying = |edit: &&Edit| {
            self.rejections.get(&edit.context).is_none_or(|&count| count < self.max_rejections)
        };
        let edits: Vec<&Edit> = edits.iter().copied().filter(is_worth_trying).collect();
        let first_context = edits.first()?.context;
        let all = self.accepted.iter().chain(&edits).map(|edit| (edit.gap.clone(), edit.text.as_bytes()));
        let result = self.parse_if_same(with_edits(self.text, all));
        if result.is_some() {
            self.accepted.extend(edits);
            return result;
        }
        if edits.len() == 1 {
            *self.rejections.entry(first_context).or_default() += 1;
            return None;
        }
        let (first, second) = edits.split_at(edits.len() / 2);
        let first = self.apply_harmless(first);
        self.apply_harmless(second).or(first)
    }

    fn parse_if_same(&self, text: Vec<u8>) -> Option<Parsed> {
        let Source { name, path, .. } = &*self.original.tree.source;
        let source = Source {
            name: name.clone(),
            path: path.clone(),
            text: decode_script(text),
            first_line: 1,
            is_prompt_entry: false,
        };
        let parsed = parse(&Rc::new(source), self.open_files);
        (parsed.problems.is_empty() && parsed.tree.same_as(&self.original.tree)).then_some(parsed)
    }
}

/// Returns an edit for each gap between tokens whose whitespace is not as the style requires, in source order.
fn edits<'a>(text: &[u8], tokens: &[Token<'a>]) -> Vec<Edit<'a>> {
    let (mut edits, mut indenter) = (Vec::new(), Indenter::default());
    let mut want = |gap: Range<usize>, context, wanted: String| {
        if text[gap.clone()] != *wanted.as_bytes() {
            edits.push(Edit { gap, context, text: wanted });
        }
    };
    let mut code = tokens.iter().filter(|token| token.is_code()).peekable();
    for (index, token) in tokens.iter().enumerate() {
        code.next_if(|passed| passed.start < token.start);
        let wanted = match tokens[..index].last() {
            None => String::new(),
            Some(previous) if token.starts_line() => {
                line_breaks(previous, token).to_owned()
                    + &INDENT.repeat(indenter.start_line(token, code.peek().copied()))
            }
            Some(_) if token.gap.contains(&b'\\') => {
                format!(" \\\n{}", INDENT.repeat(indenter.continue_line()))
            }
            Some(_) => spacing::before(&tokens[..index], token),
        };
        let context = [tokens[..index].last().map_or(&[][..], Token::class), token.class()];
        want(token.start - token.gap.len()..token.start, context, wanted);
        indenter.pass(token);
    }
    let (end, last_gap) = tokens.last().map_or((0, ""), |last| (last.start + last.text.len(), "\n"));
    want(end..text.len(), Default::default(), last_gap.into());
    edits
}

/// Returns the line breaks to put between two tokens. At most one empty line is kept, and none just inside brackets.
fn line_breaks(previous: &Token, token: &Token) -> &'static str {
    let is_at_edge = matches!(previous.kind, Kind::Open(_)) || matches!(token.kind, Kind::Close(_));
    if token.line_breaks() > 1 && !is_at_edge { "\n\n" } else { "\n" }
}
