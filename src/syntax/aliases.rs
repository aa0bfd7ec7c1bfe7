//! Alias expansion: replaces each alias by its text and parses again, so an alias can hold any syntax.

use std::ops::Range;
use std::rc::Rc;

use hashbrown::HashMap;

use super::{Catalog, Options, Parsed, Problem, ProblemKind, Symbols, parse_expanded};
use crate::source::{Diagnostic, Source, Span};

/// How deeply aliases may expand to other aliases. Each level costs another parse of the whole text.
const MAX_LEVELS: usize = 32;
/// An expanded text may be at most `MAX_GROWTH_FACTOR` times its written size plus this many bytes. Without a limit,
/// aliases that each use the next one twice would grow exponentially.
const MAX_GROWTH: usize = 256 << 10;
const MAX_GROWTH_FACTOR: usize = 32;

/// A place where an alias is used, and the text that replaces it.
pub(super) struct AliasUse {
    pub span: Span,
    pub name: Rc<str>,
    pub text: Rc<[u8]>,
}

/// For each alias, the sorted ranges of text that came from expanding it. An alias is not expanded again inside its
/// own ranges, so `alias ls='ls -l'` does not recurse.
#[derive(Default)]
pub(super) struct Expansions(HashMap<Rc<str>, Vec<Range<usize>>>);

impl Expansions {
    pub fn is_inside(&self, name: &str, offset: usize) -> bool {
        let ranges = self.0.get(name).map_or(&[][..], Vec::as_slice);
        ranges
            .get(ranges.partition_point(|range| range.end <= offset))
            .is_some_and(|range| range.start <= offset)
    }

    /// Returns `text` with each alias use replaced, and updates the recorded ranges. `uses` must be sorted by
    /// position.
    fn replace(&mut self, text: &[u8], uses: &[AliasUse]) -> Vec<u8> {
        let (mut result, mut copied, mut added) = (Vec::new(), 0, Vec::new());
        for used in uses {
            result.extend(&text[copied..used.span.range().start]);
            added.push(result.len()..result.len() + used.text.len());
            result.extend(&*used.text);
            copied = used.span.range().end;
        }
        result.extend(&text[copied..]);
        let moved = |offset: usize| match uses.partition_point(|used| used.span.range().end <= offset) {
            0 => offset,
            passed => added[passed - 1].end + offset - uses[passed - 1].span.range().end,
        };
        self.0.values_mut().flatten().for_each(|range| *range = moved(range.start)..moved(range.end));
        for (used, range) in uses.iter().zip(added) {
            self.0.entry(used.name.clone()).or_default().push(range);
        }
        self.0.values_mut().for_each(|ranges| ranges.sort_by_key(|range| range.start));
        result
    }
}

/// Parses a text and expands its aliases. The spans in the resulting tree refer to the expanded text.
pub fn parse_with_aliases(
    written: &Rc<Source>,
    symbols: &Symbols,
    catalog: &dyn Catalog,
    options: Options,
) -> Parsed {
    let limit = written.text.len() * MAX_GROWTH_FACTOR + MAX_GROWTH;
    let (mut source, mut expansions, mut levels) = (written.clone(), Expansions::default(), 0);
    loop {
        let parsed = parse_expanded(&source, symbols, catalog, options, &expansions);
        let mut parsed = Parsed { written: written.clone(), ..parsed };
        let mut uses = std::mem::take(&mut parsed.alias_uses);
        uses.sort_by_key(|used| used.span.start);
        uses.dedup_by(|later, earlier| later.span.start < earlier.span.end);
        let Some(first) = uses.first() else { return parsed };
        let added: usize = uses.iter().map(|used| used.text.len()).sum();
        let excess = if levels == MAX_LEVELS {
            format!("aliases name each other more than {MAX_LEVELS} deep")
        } else if source.text.len() + added > limit {
            "these aliases expand to too much text".to_owned()
        } else {
            source = Rc::new(Source {
                name: source.name.clone(),
                path: None,
                text: expansions.replace(&source.text, &uses),
                first_line: 1,
                is_prompt_entry: source.is_prompt_entry,
            });
            levels += 1;
            continue;
        };
        let diagnostic = Diagnostic::new(excess).at(source.at(first.span));
        parsed.problems = vec![Problem { kind: ProblemKind::Wrong, diagnostic, expected: None }];
        return parsed;
    }
}
