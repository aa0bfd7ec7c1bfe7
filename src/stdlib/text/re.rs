//! The `re` module: searching and replacing with regexes.

use std::ops::Range;
use std::rc::Rc;

use smallvec::smallvec;

use super::replacement::Replacement;
use crate::library;
use crate::value::{Dict, Error, Generator, Groups, Iter, Regex, Result, Text, Value, check_abort, memory};
use crate::vm::{Closure, Vm};

/// A cursor over the non-overlapping matches of a regex.
#[derive(Default)]
struct Matches {
    start: usize,
    previous_end: Option<usize>,
    /// Whether to find only the whole match and not the groups, which is much faster.
    skips_groups: bool,
}

impl Matches {
    /// The next match and its groups. An empty match is skipped if it directly follows another match or is inside a
    /// character.
    fn next(&mut self, regex: &Regex, text: &[u8]) -> Result<Option<(Range<usize>, Groups)>> {
        while self.start <= text.len() {
            check_abort()?;
            let groups = if self.skips_groups || regex.group_count() == 1 {
                regex.find_at(text, self.start)?.map(|whole| smallvec![Some(whole)])
            } else {
                regex.groups_at(text, self.start)?
            };
            let Some(groups) = groups else { break };
            let Some(whole) = groups[0].clone() else { break };
            self.start = if whole.is_empty() { after_character(text, whole.end) } else { whole.end };
            if !whole.is_empty()
                || self.previous_end != Some(whole.end) && !is_inside_character(text, whole.end)
            {
                self.previous_end = Some(whole.end);
                return Ok(Some((whole, groups)));
            }
        }
        Ok(None)
    }
}

fn after_character(text: &[u8], offset: usize) -> usize {
    offset + bstr::decode_utf8(&text[offset..]).1.max(1)
}

fn is_inside_character(text: &[u8], offset: usize) -> bool {
    (1..=offset.min(3)).any(|back| bstr::decode_utf8(&text[offset - back..]).1 > back)
}

fn part(text: &[u8], range: Range<usize>) -> Result<Value> {
    Text::copy_of(text.get(range).unwrap_or_default()).map(Value::Text)
}

fn group_texts(text: &[u8], groups: Groups) -> Result<Value> {
    memory::try_gather(groups.into_iter().map(|group| part(text, group.unwrap_or_default()))).map(Value::list)
}

/// The number and name of each named group, in order. A pattern with no named group is an error.
fn group_names(regex: &Regex, function: &str) -> Result<Vec<(usize, Text)>> {
    // Group names are delimited by these characters, so split at them and ask the regex which pieces are names.
    let pieces = memory::gather(regex.pattern().split(['<', '>', '\'']))?;
    let mut names: Vec<_> =
        pieces.into_iter().filter_map(|name| Some((regex.group_named(name)?, Text::from(name)))).collect();
    names.sort_by_key(|(group, _)| *group);
    if names.is_empty() {
        return Err(Error::other("the pattern has no named group")
            .with_hint("name one as in `(?<year>\\d+)`; `re::groups` gives groups by number")
            .in_argument(function, "pattern"));
    }
    Ok(names)
}

fn named_texts(text: &[u8], groups: &Groups, names: &[(usize, Text)]) -> Result<Value> {
    let entry = |(group, name): &(usize, Text)| {
        Ok((name.clone(), groups[*group].clone().map(|range| part(text, range)).transpose()?.into()))
    };
    Dict::of(memory::try_gather(names.iter().map(entry))?).map(Value::from)
}

/// Replaces each match in `text` with what `write` appends for it.
fn replace_each(
    text: Text,
    regex: &Regex,
    mut matches: Matches,
    mut write: impl FnMut(&[u8], Groups, &mut Text) -> Result<()>,
) -> Result<Text> {
    let (mut replaced, mut copied) = (Text::default(), 0);
    while let Some((whole, groups)) = matches.next(regex, &text)? {
        replaced.append(text.get(copied..whole.start).unwrap_or_default())?;
        write(&text, groups, &mut replaced)?;
        copied = whole.end;
    }
    if matches.previous_end.is_none() {
        return Ok(text);
    }
    replaced.append(&text[copied..])?;
    Ok(replaced)
}

pub fn replace_matches(vm: &mut Vm, text: Text, regex: &Regex, replacement: &[u8]) -> Result<Text> {
    let replacement = Replacement::parse(vm, replacement, regex)?;
    let matches = Matches { skips_groups: !replacement.needs_groups(), ..Matches::default() };
    replace_each(text, regex, matches, |text, groups, out| replacement.write(text, &groups, out))
}

fn last_match(text: &[u8], regex: &Regex) -> Result<Range<usize>> {
    /// The loop below searches again from each match's next character. Once it has spent this many bytes on matches
    /// that end no further right, it tries `rightmost_longest_match`, which is then worth the cost of compiling a
    /// second regex engine.
    const MAX_REMATCHED_BYTES: usize = 1 << 20;
    let (mut best, mut start, mut wasted) = (0..0, 0, 0);
    // Of two matches that end at the same place, the earlier one is longer. So a later match replaces `best` only if it
    // ends further right.
    while best.end < text.len()
        && start <= text.len()
        && let Some(found) = regex.find_at(text, start)?
    {
        check_abort()?;
        start = after_character(text, found.start);
        if found.end > best.end {
            best = found;
            continue;
        }
        let was_within_limit = wasted <= MAX_REMATCHED_BYTES;
        wasted += found.len();
        if was_within_limit
            && wasted > MAX_REMATCHED_BYTES
            && let Some(last) = regex.rightmost_longest_match(text)
            && regex.find_at(text, last.start)? == Some(last.clone())
        {
            return Ok(last);
        }
    }
    Ok(best)
}

fn split_at_matches(text: &[u8], regex: &Regex) -> Result<Vec<Value>> {
    let (mut matches, mut pieces, mut copied) = (Matches::default(), Vec::new(), 0);
    while let Some((whole, groups)) = matches.next(regex, text)? {
        for piece in std::iter::once(copied..whole.start).chain(groups.into_iter().skip(1).flatten()) {
            memory::push(&mut pieces, part(text, piece)?)?;
        }
        copied = whole.end;
    }
    memory::push(&mut pieces, part(text, copied..text.len())?)?;
    Ok(pieces)
}

library! {
    module "re";

    /// Whether the pattern matches anywhere in the text.
    ///
    ///     > re::isMatch("route 66", /\d+/)
    ///     true
    fn isMatch(_, text: Text, pattern: Rc<Regex>) -> Result<bool> {
        pattern.is_match(&text)
    }

    /// The first match, or an empty String.
    ///
    ///     > re::find("10 or 20", /\d+/)
    ///     10
    fn find(_, text: Text, pattern: Rc<Regex>) -> Result<Text> {
        Text::copy_of(&text[pattern.find_at(&text, 0)?.unwrap_or_default()])
    }

    /// The match that ends furthest right, the longest if several do, or an empty String. Every starting
    /// place is tried, so it may overlap an earlier match.
    ///
    ///     > re::findLast("twone", /one|two/)
    ///     one
    fn findLast(_, text: Text, pattern: Rc<Regex>) -> Result<Text> {
        Text::copy_of(&text[last_match(&text, &pattern)?])
    }

    /// A Generator of the matches that do not overlap.
    ///
    ///     > re::findAll("10 or 20", /\d+/)
    ///     ["10", "20"]
    fn findAll(_, text: Text, pattern: Rc<Regex>) -> Result<Generator> {
        Ok(Generator::new(move |_| {
            let (text, pattern) = (text.clone(), pattern.clone());
            let mut matches = Matches { skips_groups: true, ..Matches::default() };
            Ok(Iter::from_fn(move |_| {
                matches.next(&pattern, &text)?.map(|(whole, _)| part(&text, whole)).transpose()
            }))
        }))
    }

    /// A List of the first match and then each of its groups, empty if nothing matches. A group that took no
    /// part is an empty String.
    ///
    ///     > re::groups("x=1", /(\w)=(-)?(\d)/)
    ///     ["x=1", "x", "", "1"]
    fn groups(_, text: Text, pattern: Rc<Regex>) -> Result<Value> {
        group_texts(&text, pattern.groups_at(&text, 0)?.unwrap_or_default())
    }

    /// A List with what `re::groups` gives for each match.
    ///
    ///     > re::allGroups("a1 b2", /(\w)\d/)
    ///     [["a1", "a"], ["b2", "b"]]
    fn allGroups(_, text: Text, pattern: Rc<Regex>) -> Result<Vec<Value>> {
        let (mut matches, mut all) = (Matches::default(), Vec::new());
        while let Some((_, groups)) = matches.next(&pattern, &text)? {
            memory::push(&mut all, group_texts(&text, groups)?)?;
        }
        Ok(all)
    }

    /// A Dictionary of the named groups of the first match, or nil if nothing matches. A group that took no part
    /// is nil.
    ///
    ///     > re::namedGroups("db:5432", /(?<host>\w+):(?<port>\d+)/) | into::json
    ///     {"host":"db","port":"5432"}
    fn namedGroups(_, text: Text, pattern: Rc<Regex>) -> Result<Option<Value>> {
        let names = group_names(&pattern, "re::namedGroups")?;
        pattern.groups_at(&text, 0)?.map(|groups| named_texts(&text, &groups, &names)).transpose()
    }

    /// A List with what `re::namedGroups` gives for each match.
    ///
    ///     > re::allNamedGroups("a=1 b=2", /(?<key>\w)=(?<value>\d)/) | into::json
    ///     [{"key":"a","value":"1"},{"key":"b","value":"2"}]
    fn allNamedGroups(_, text: Text, pattern: Rc<Regex>) -> Result<Vec<Value>> {
        let names = group_names(&pattern, "re::allNamedGroups")?;
        let (mut matches, mut all) = (Matches::default(), Vec::new());
        while let Some((_, groups)) = matches.next(&pattern, &text)? {
            memory::push(&mut all, named_texts(&text, &groups, &names)?)?;
        }
        Ok(all)
    }

    /// The text with every match replaced. In the replacement, `$0` and `$&` are the match, `$1`, `${1}` and
    /// `${name}` are groups, and `$$` is a dollar sign. A reference to no group stays as it is.
    ///
    ///     > re::replace("Ada King", /(\w+) (\w+)/, '$2, $1')
    ///     King, Ada
    fn replace(vm, text: Text, pattern: Rc<Regex>, replacement: Text) -> Result<Text> {
        replace_matches(vm, text, &pattern, &replacement)
    }

    /// The text with every match replaced by the closure's result. The closure gets a Dictionary whose `value`
    /// is the match and whose `groups` is as for `re::groups`.
    ///
    ///     > re::replaceWithClosure("3 or 4", /\d/) => found: found->value * 2
    ///     6 or 8
    fn replaceWithClosure(vm, text: Text, pattern: Rc<Regex>, f: Closure) -> Result<Text> {
        replace_each(text, &pattern, Matches::default(), |text, groups, out| {
            let value = part(text, groups[0].clone().unwrap_or_default())?;
            let found = Dict::of([("value", value), ("groups", group_texts(text, groups)?)])?;
            out.append(&f.apply(vm, found.into())?.to_text(vm)?)
        })
    }

    /// A List of the pieces between matches, empty ones included, with what any groups captured between them.
    ///
    ///     > re::split("1+2 - 3", /\s*([+-])\s*/)
    ///     ["1", "+", "2", "-", "3"]
    fn split(_, text: Text, pattern: Rc<Regex>) -> Result<Vec<Value>> {
        split_at_matches(&text, &pattern)
    }

    /// A Regex like this one, in which `.` matches a line break too.
    ///
    ///     > "a\nb" =~ re::dotAll(/a.b/)
    ///     true
    fn dotAll(_, pattern: Rc<Regex>) -> Result<Rc<Regex>> {
        Regex::cached(format!("(?s){}", pattern.pattern()).as_bytes())
    }
}
