//! Groups the words of a table's header line into headings, such as the two words of `CONTAINER ID`.

use super::line::{Line, Span, first_block};
use crate::value::{Result, check_abort, memory};

/// Headings printed by `netstat`, `ss`, `df` and `w`, whose boundaries often cannot be inferred from the cells
/// below.
const KNOWN_HEADINGS: [&str; 6] =
    ["Local Address", "Foreign Address", "Local Address:Port", "Peer Address:Port", "Mounted on", "WHAT"];
/// The most words in one heading. A longer run of single-spaced words is several headings.
const MOST_WORDS: usize = 4;

/// The role of the space between two adjacent words of the header.
#[derive(Clone, Copy, PartialEq)]
enum Gap {
    Wide,
    InHeading,
    BetweenHeadings,
    Unknown,
}

/// Splits headings that have no space between them, such as `Address:PortProcess` in `ss` and `multicast|bytes`.
pub fn split_touching(header: &mut Line) -> Result<()> {
    let mut words = Vec::new();
    for word in &header.words {
        let text = header.slice(word);
        let part = |from: usize, to: usize| Span {
            left: word.left + from,
            right: word.left + to,
            start: word.start + from,
            end: word.start + to,
        };
        let is_name = |part: &str| part.bytes().all(|byte| byte.is_ascii_alphabetic());
        let parts = match (text.split_once('|'), text.strip_suffix("Process")) {
            (Some((before, after)), _) if is_name(before) && is_name(after) && !after.is_empty() => {
                [part(0, before.len()), part(before.len() + 1, text.len())]
            }
            (_, Some(before @ "Address:Port")) => [part(0, before.len()), part(before.len(), text.len())],
            _ => [*word, Span::default()],
        };
        parts
            .iter()
            .filter(|part| part.start < part.end)
            .try_for_each(|part| memory::push(&mut words, *part))?;
    }
    header.words = words;
    Ok(())
}

/// Finds the headings in the header line. `rule` is the line of dashes under it, if there is one.
pub fn find(header: &Line, rule: Option<&Line>, rows: &[Line]) -> Result<Vec<Span>> {
    let rows = &rows[..first_block(rows)];
    let mut headings = Vec::new();
    if has_row_labels(header, rows) {
        headings.push(Span { right: rows[0].words[0].left + 1, ..Span::default() });
    }
    let layout = Layout::of(header, rule, rows, headings.len())?;
    let gaps = memory::try_gather(header.words.array_windows().map(|pair| layout.gap(pair)))?;
    let joins_unknown = !gaps.contains(&Gap::BetweenHeadings) && layout.could_have_only_wide_gaps();
    headings.push(header.words[0]);
    for (word, gap) in header.words[1..].iter().zip(gaps) {
        match headings.last_mut() {
            Some(heading) if gap == Gap::InHeading || gap == Gap::Unknown && joins_unknown => {
                *heading = heading.through(*word);
            }
            _ => memory::push(&mut headings, *word)?,
        }
    }
    Ok(headings)
}

/// Whether the rows start with a label that has no heading, as those of `free` do.
fn has_row_labels(header: &Line, rows: &[Line]) -> bool {
    let is_labelled = |row: &Line| {
        let label = row.words[0];
        label.right < header.words[0].left && (label.left == 0 || row.slice(&label).ends_with(':'))
    };
    !rows.is_empty() && rows.iter().all(is_labelled)
}

/// How the rows line up with the header, which is the evidence for grouping the header's words.
struct Layout<'a> {
    header: &'a Line<'a>,
    phrases: Vec<Span>,
    /// The segments of the line of dashes under the header, if each column is underlined separately.
    underlines: &'a [Span],
    row_count: usize,
    /// The rows in which no word spans a wide gap of the header, as one does after an overlong cell.
    rows: Vec<&'a Line<'a>>,
    /// Whether the wide gaps of most rows are where those of the header are.
    are_gaps_shared: bool,
    /// Whether every row has one word for each word of the header, regardless of alignment.
    is_word_for_word: bool,
    has_cell_under_two_words: bool,
}

/// Counts of rows by what they have under two adjacent header words, to decide whether those words are one heading.
#[derive(Default)]
struct Votes {
    /// Rows with a wide gap there, or with a cell that lines up with the second word.
    apart: usize,
    /// The rows in `apart` that have a wide gap.
    far_apart: usize,
    /// The rows in `apart` with a number right-aligned under the first word, which a two-word heading would not
    /// have.
    after_number: usize,
    /// Rows with one cell under both words.
    together: usize,
    /// Rows with misaligned text under the second word, which an overlong cell may have pushed there.
    stray: usize,
    /// Rows with a cell under the first word and nothing under the second.
    first_only: usize,
}

impl<'a> Layout<'a> {
    fn of(header: &'a Line, rule: Option<&'a Line>, rows: &'a [Line], labels: usize) -> Result<Layout<'a>> {
        let phrases = memory::gather(header.phrases())?;
        let shares_gaps = |row: &&Line| {
            let mut next = 0;
            row.phrases().skip(labels).all(|phrase| {
                let overlapping = phrase.overlapping(&phrases);
                let expected = std::mem::replace(&mut next, overlapping.end);
                overlapping.len() == 1 && overlapping.start >= expected && phrase.lines_up_with_any(&phrases)
            })
        };
        // A heading may be centred over its cells, as `Modified` is over the dates in an archive listing. A row that
        // groups its words exactly as the header does is not counted, since each word may then be a cell of its own.
        let has_cell_under_each = |row: &&Line| {
            let is_under = |(cell, run): (Span, &[Span])| match run {
                [heading] if cell.left < heading.left && heading.right < cell.right => true,
                _ => Span::over(run).is_some_and(|heading| cell.lines_up_with(&heading)),
            };
            let word_counts =
                || row.runs().zip(header.runs()).map(|(cell, heading)| (cell.len(), heading.len()));
            row.has_phrase_under_each(&phrases)
                && row.phrases().zip(header.runs()).all(is_under)
                && word_counts().any(|(cell, heading)| cell != heading)
        };
        let is_sharing = |row: &&Line| shares_gaps(row) || has_cell_under_each(row);
        let sharing = if phrases.len() > 1 { rows.iter().filter(is_sharing).count() } else { 0 };
        let are_gaps_shared = sharing * 2 > rows.len();
        let count = header.words.len() + labels;
        let has_each_word =
            |row: &Line| row.words.len() == count || !header.is_padded() && row.words.len() > count;
        let is_word_for_word = sharing < rows.len() && rows.iter().all(has_each_word);
        let underlines = rule.map(|rule| &rule.words[..]).filter(|parts| parts.len() > 1).unwrap_or_default();
        let is_in_place = |row: &&Line| row.words.iter().all(|word| word.overlapping(&phrases).len() < 2);
        let (row_count, rows) = (rows.len(), memory::gather(rows.iter().filter(is_in_place))?);
        let is_under_two =
            |word: &Span| word.overlapping(&header.words).len() > 1 && word.lines_up_with_any(&phrases);
        let has_cell_under_two_words = rows.iter().any(|row| row.words.iter().any(is_under_two));
        Ok(Layout {
            header,
            phrases,
            underlines,
            row_count,
            rows,
            are_gaps_shared,
            is_word_for_word,
            has_cell_under_two_words,
        })
    }

    fn gap(&self, pair @ [first, second]: &[Span; 2]) -> Result<Gap> {
        check_abort()?;
        if !self.header.are_close(first, second) {
            return Ok(Gap::Wide);
        }
        let both = self.header.slice(&first.through(*second));
        if KNOWN_HEADINGS.contains(&both) {
            return Ok(Gap::InHeading);
        }
        let (before, after) = (&self.header.text[..first.end], &self.header.text[second.start..]);
        if KNOWN_HEADINGS.iter().any(|known| before.ends_with(known) || after.trim_end() == *known) {
            return Ok(Gap::BetweenHeadings);
        }
        if let [one, other] = pair.map(|word| word.overlapping(self.underlines))
            && !one.is_empty()
            && !other.is_empty()
        {
            return Ok(if one == other { Gap::InHeading } else { Gap::BetweenHeadings });
        }
        let Votes { apart, far_apart, after_number, together, stray, first_only } = self.votes(pair);
        let is_unanimous = apart > first_only && together + stray == 0;
        let is_phrase = reads_as_phrase(pair.map(|word| self.header.slice(&word)));
        let is_shown_apart = match (self.are_gaps_shared, is_phrase) {
            _ if far_apart > together && !self.has_cell_under_two_words => true,
            (_, false) if after_number > 0 && after_number >= together => true,
            (true, false) if !self.has_cell_under_two_words => is_unanimous,
            // Two rows may line up by chance, so require three if the words read as one heading, or if this header
            // is known to have headings of several words.
            (true, _) => is_unanimous && apart > 2,
            (false, true) => is_unanimous,
            (false, false) => apart > together,
        };
        Ok(if is_shown_apart || self.is_word_for_word {
            Gap::BetweenHeadings
        } else if is_phrase || together > 0 {
            Gap::InHeading
        } else {
            Gap::Unknown
        })
    }

    fn votes(&self, [first, second]: &[Span; 2]) -> Votes {
        let mut votes = Votes::default();
        for row in &self.rows {
            let overlapping = Span { left: first.right, ..*second }.overlapping(&row.words);
            let Some(word) = row.words[overlapping.clone()].first() else {
                votes.first_only += first.overlapping(&row.words).len().min(1);
                continue;
            };
            let before = row.words[..overlapping.start].last();
            let has_first = before.is_some_and(|before| before.overlaps(first));
            if has_first && before.is_some_and(|before| !row.are_close(before, word)) {
                votes.apart += 1;
                votes.far_apart += 1;
            } else if word.left < second.left {
                let is_in_place = [Some(word), before]
                    .iter()
                    .flatten()
                    .all(|word| word.lines_up_with_any(&self.header.words));
                let is_one_cell = !has_first && (is_in_place || row.words.len() < self.header.words.len());
                *if is_one_cell { &mut votes.together } else { &mut votes.stray } += 1;
            } else if !word.lines_up_with(second) || is_in_ratio(row, overlapping.start) {
                votes.stray += 1;
            } else if has_first || word.right != second.right {
                votes.apart += 1;
                let is_number = |cell: &Span| {
                    cell.right == first.right
                        && cell.left != first.left
                        && first.overlapping(&row.words).len() == 1
                        && row.slice(cell).bytes().all(|byte| byte.is_ascii_digit())
                };
                votes.after_number += usize::from(word.left == second.left && before.is_some_and(is_number));
            }
        }
        votes
    }

    /// Whether the table could come from a program that always puts two or more spaces between columns.
    fn could_have_only_wide_gaps(&self) -> bool {
        if self.phrases.len() < 2 || self.header.runs().any(|run| run.len() > MOST_WORDS) {
            return false;
        }
        if self.row_count == 0 {
            return self.phrases[0].left == 0 && (self.is_evenly_spaced() || self.has_symbols_in_phrases());
        }
        let is_short = |row: &&&Line| {
            let places = row.phrases().map(|cell| cell.overlapping(&self.phrases));
            row.words.len() < self.header.words.len()
                && places.is_sorted_by(|place, next| place.end <= next.start)
        };
        let short = self.rows.iter().filter(is_short).count();
        self.are_gaps_shared || short * 2 > self.row_count
    }

    fn spaces(&self) -> impl Iterator<Item = usize> {
        self.phrases.array_windows().map(|[phrase, next]| next.left - phrase.right)
    }

    /// Whether the header is spaced as it would be in a table with no rows: each column is either its heading plus a
    /// fixed gap, or a fixed minimum width.
    fn is_evenly_spaced(&self) -> bool {
        let widths = || self.phrases.array_windows().map(|[phrase, next]| next.left - phrase.left);
        let (least_space, least_width) = (self.spaces().min(), widths().min());
        least_space.is_some_and(|space| (2..=4).contains(&space))
            && self
                .spaces()
                .zip(widths())
                .all(|(space, width)| Some(space) == least_space || Some(width) == least_width)
    }

    fn has_symbols_in_phrases(&self) -> bool {
        let is_symbol = |word: &Span| self.header.slice(word) == "ID" || is_suffix(self.header.slice(word));
        self.spaces().all(|space| space > 2) && self.header.runs().any(|run| run[1..].iter().any(is_symbol))
    }
}

/// Whether the word at index `at` is the slash or the second half of a cell such as `12kB / 0B`.
fn is_in_ratio(row: &Line, at: usize) -> bool {
    let is_ratio = |[before, slash, after]: &[Span; 3]| {
        row.slice(slash) == "/" && row.are_close(before, slash) && row.are_close(slash, after)
    };
    row.words[at.saturating_sub(2)..row.words.len().min(at + 2)].array_windows().any(is_ratio)
}

/// Whether the word only qualifies the one before it, as in `CPU %` and `Size (kB)`.
fn is_suffix(word: &str) -> bool {
    matches!(word, "%" | "/") || word.starts_with('(')
}

fn reads_as_phrase([first, second]: [&str; 2]) -> bool {
    first == "/"
        || is_suffix(second)
        || first.starts_with(char::is_uppercase) && second.chars().all(char::is_lowercase)
}
