//! Replaces aliases by their text and parses again, so an alias can hold any syntax.

use std::ops::Range;
use std::rc::Rc;

use super::{Catalog, Options, Parsed, Symbols, parse_expanded};
use crate::source::{Source, Span};

/// Aliases that name each other twice over grow without bound.
const MAX_GROWTH: usize = 1 << 20;

pub(super) struct AliasUse {
    pub span: Span,
    pub name: Rc<str>,
    pub text: Rc<[u8]>,
}

/// A stretch of text that came from an alias, in which that name is no alias.
pub(super) struct Expansion {
    pub name: Rc<str>,
    pub range: Range<usize>,
}

/// The tree's source is the text with its aliases replaced.
pub fn parse_with_aliases(
    source: &Rc<Source>,
    symbols: &Symbols,
    catalog: &dyn Catalog,
    options: Options,
) -> Parsed {
    let limit = source.text.len() + MAX_GROWTH;
    let (written, mut source) = (source.clone(), source.clone());
    let mut expansions: Vec<Expansion> = Vec::new();
    loop {
        let mut parsed = parse_expanded(&source, symbols, catalog, options, &expansions);
        if parsed.alias_uses.is_empty() || source.text.len() > limit {
            return Parsed { written, ..parsed };
        }
        let mut text = source.text.clone();
        parsed.alias_uses.sort_by_key(|used| used.span.start);
        for used in parsed.alias_uses.into_iter().rev() {
            let replaced = used.span.range();
            let shift = |offset: usize| {
                if offset >= replaced.end { offset - replaced.len() + used.text.len() } else { offset }
            };
            for expansion in &mut expansions {
                expansion.range = shift(expansion.range.start)..shift(expansion.range.end);
            }
            expansions
                .push(Expansion { name: used.name, range: replaced.start..replaced.start + used.text.len() });
            text.splice(replaced, used.text.iter().copied());
        }
        source = Source::new(source.name.clone(), text);
    }
}
