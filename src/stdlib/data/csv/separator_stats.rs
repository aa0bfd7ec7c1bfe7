//! Collects statistics on the possible CSV separators over many records, and picks the likeliest.

use bstr::ByteSlice;
use hashbrown::HashMap;

use super::record_stats::{Candidate, PerCandidate, RecordStats, Uses};
use crate::value::{Result, check_abort};

/// After this many records, a separator that leads the others is taken as certain.
const ENOUGH_RECORDS: usize = 1000;
/// A first line with more words than this reads as a title.
const MOST_HEADING_WORDS: usize = 3;

/// The statistics of one candidate separator.
#[derive(Default)]
struct CandidateStats {
    uses: Uses,
    /// How many records contain the candidate.
    records: usize,
    /// Maps a number of occurrences in one record to how many records have that number.
    frequencies: HashMap<usize, usize>,
    /// The most common number of occurrences in one record. `agreeing` counts the records that have it.
    usual: usize,
    agreeing: usize,
    /// Whether the first record that contains the candidate has no digits. `goes_on_with_digits` says whether a later
    /// record that contains the candidate has digits.
    starts_with_words: bool,
    goes_on_with_digits: bool,
    /// Whether the first record with the candidate has letters but no capitals. `with_capitals` counts the records
    /// that have the candidate and capitals.
    starts_in_lowercase: bool,
    with_capitals: usize,
    with_number_field: usize,
    /// How many records come before the first that contains the candidate.
    skipped: usize,
}

impl CandidateStats {
    fn add(&mut self, uses: Uses, record_stats: &RecordStats, earlier_records: usize) {
        if self.records == 0 {
            self.starts_with_words = !record_stats.has_digits;
            self.starts_in_lowercase = record_stats.has_letters && !record_stats.has_capitals;
            self.skipped = earlier_records;
        }
        self.goes_on_with_digits |= self.records > 0 && record_stats.has_digits;
        self.with_capitals += usize::from(record_stats.has_capitals);
        self.with_number_field += usize::from(record_stats.has_number_field);
        self.uses.add(uses);
        self.records += 1;
        let frequency = self.frequencies.entry(uses.count).or_default();
        *frequency += 1;
        (self.agreeing, self.usual) = (self.agreeing, self.usual).max((*frequency, uses.count));
    }

    fn score(&self) -> usize {
        self.records + self.agreeing
    }

    /// Whether the records with the candidate look like a header followed by rows, ignoring any records before them.
    fn is_table(&self) -> bool {
        self.starts_with_words && self.goes_on_with_digits && self.agreeing == self.records
    }

    /// Whether the records with the candidate are a lower-case header over rows with capitals, like `name,city` and
    /// `Ada,London`.
    fn has_lowercase_header(&self) -> bool {
        self.starts_in_lowercase && self.records > 1 && self.with_capitals + 1 == self.records
    }

    /// Whether every row has a field that is a number by itself, and not one half of `1,50`.
    fn has_number_column(&self) -> bool {
        let rows = self.records - usize::from(self.is_table());
        self.uses.in_numbers < self.uses.count && self.with_number_field >= rows
    }

    /// Whether the candidate looks more like punctuation inside the cells than like the separator.
    fn is_weak(&self) -> bool {
        let Uses { count, in_prose, between_digits, .. } = self.uses;
        // A single `, ` in a record suggests prose, but several suggest fields written as `a, b, c`.
        in_prose + between_digits == count && (between_digits > 0 || self.usual == 1)
    }
}

/// The chosen separator. In both fields, a separator of `None` means that the file has one column.
#[derive(Clone, Copy, PartialEq)]
pub struct Verdict {
    pub separator: Option<Candidate>,
    /// Another separator that fits the records about as well, if there is one.
    pub rival: Option<Option<Candidate>>,
}

/// The statistics of every candidate separator over the records seen so far.
#[derive(Default)]
pub struct SeparatorStats {
    tallies: PerCandidate<CandidateStats>,
    records: usize,
    first: RecordStats,
    /// Whether the first record reads more like a title than like the heading of a column.
    is_first_a_title: bool,
    /// Whether a blank line follows the first record, as one may follow a title.
    is_first_set_apart: bool,
    /// The record being counted, while its quoted field continues onto the next line.
    unfinished: RecordStats,
    lines: usize,
}

impl SeparatorStats {
    pub fn records(&self) -> usize {
        self.records
    }

    /// How many lines `add_text` has counted.
    pub fn lines(&self) -> usize {
        self.lines
    }

    /// Counts the complete lines of `text`, stopping early once the separator is certain. Returns how many bytes it
    /// used.
    pub fn add_text(&mut self, text: &[u8], is_last: bool) -> Result<usize> {
        let mut start = 0;
        while start < text.len() && !self.is_settled() {
            check_abort()?;
            let rest = &text[start..];
            let (length, line_break) = match memchr::memchr2(b'\n', b'\r', rest) {
                // Wait for more input: this `\r` may be the first half of `\r\n`.
                Some(at) if !is_last && rest[at..] == *b"\r" => break,
                Some(at) => (at, 1 + usize::from(rest[at..].starts_with(b"\r\n"))),
                None if is_last => (rest.len(), 0),
                None => break,
            };
            let is_blank = rest[..length].iter().all(|byte| *byte == b' ');
            self.lines += 1;
            start += length + line_break;
            if is_blank && !self.unfinished.is_open {
                self.is_first_set_apart |= self.records == 1;
                continue;
            }
            let line = rest[..length].trim_start_with(|one| one == '\u{feff}');
            if self.records == 0 && !self.unfinished.is_open {
                if is_plain_comment(line, self.lines) {
                    continue;
                }
                self.is_first_a_title = reads_as_title(line);
            }
            self.unfinished.add_line(line);
            if !self.unfinished.is_open {
                self.finish_record();
            }
        }
        Ok(start)
    }

    /// Counts a last record whose quote was never closed, so that the reader can go on to report the error.
    pub fn finish(&mut self) {
        if self.unfinished.is_open {
            self.finish_record();
        }
    }

    fn finish_record(&mut self) {
        let record_stats = std::mem::take(&mut self.unfinished);
        self.add(record_stats);
    }

    pub fn add(&mut self, record_stats: RecordStats) {
        if self.records == 0 {
            self.first = record_stats;
        }
        for candidate in
            Candidate::ALL.into_iter().filter(|candidate| record_stats.uses[*candidate].count > 0)
        {
            self.tallies[candidate].add(record_stats.uses[candidate], &record_stats, self.records);
        }
        self.records += 1;
    }

    fn is_in_first(&self, candidate: Candidate) -> bool {
        self.first.uses[candidate].count > 0
    }

    /// How many different candidate separators the first record contains.
    pub fn kinds_in_first(&self) -> usize {
        Candidate::ALL.into_iter().filter(|candidate| self.is_in_first(*candidate)).count()
    }

    pub fn has_seen(&self, candidate: Candidate) -> bool {
        self.tallies[candidate].records > 0
    }

    /// The number of fields that most records have with this separator.
    pub fn usual_width(&self, candidate: Candidate) -> usize {
        self.tallies[candidate].usual + 1
    }

    /// Whether the separator is so clear that more records could hardly change it.
    pub fn is_settled(&self) -> bool {
        let score = |candidate| self.tallies[candidate].score();
        self.records >= ENOUGH_RECORDS
            && matches!(self.verdict(), Verdict { separator: Some(best), rival: None }
                if best.others().all(|other| score(other) < score(best)))
    }

    /// Whether many records have been seen and none has a candidate. They parse the same whatever is chosen later.
    pub fn is_long_and_plain(&self) -> bool {
        self.records >= ENOUGH_RECORDS
            && !Candidate::ALL.into_iter().any(|candidate| self.has_seen(candidate))
    }

    /// Whether the first record, which has no separator, may be a title above rows that all use `candidate`.
    fn could_follow_title(&self, candidate: Candidate) -> bool {
        let tally = &self.tallies[candidate];
        self.kinds_in_first() == 0
            && tally.skipped + tally.agreeing == self.records
            && tally.agreeing >= tally.skipped
            && (self.is_first_a_title || tally.has_number_column() || self.has_header_under_title(tally))
    }

    fn has_header_under_title(&self, tally: &CandidateStats) -> bool {
        self.first.has_capitals && tally.has_lowercase_header()
    }

    /// Whether `candidate`, which the first record lacks, seems to occur only inside the cells of a single column.
    fn is_only_in_cells(&self, candidate: Candidate) -> bool {
        let tally = &self.tallies[candidate];
        let is_first_a_heading = self.kinds_in_first() == 0 && !self.is_first_set_apart && !tally.is_table();
        let is_first_a_number = self.first.has_digits && !self.first.has_letters;
        !is_first_a_number
            && !self.could_follow_title(candidate)
            && (tally.uses.in_numbers == tally.uses.count || is_first_a_heading && tally.uses.are_text())
    }

    fn is_possible(&self, candidate: Candidate) -> bool {
        let tally = &self.tallies[candidate];
        self.is_in_first(candidate)
            || (tally.agreeing * 2 > self.records || tally.is_table() || tally.uses.beside_quotes > 0)
                && !self.is_only_in_cells(candidate)
    }

    pub fn verdict(&self) -> Verdict {
        let merit = |candidate: &Candidate| {
            let tally = &self.tallies[*candidate];
            let is_beside_quotes = tally.uses.beside_quotes > 0;
            (tally.score(), is_beside_quotes, !tally.is_weak(), self.is_in_first(*candidate), tally.usual)
        };
        let possible = || Candidate::ALL.into_iter().filter(|candidate| self.is_possible(*candidate));
        // `max_by_key` returns the last of equal items, so reversing lets the more common separator win a tie.
        let best = possible().rev().max_by_key(merit).or_else(|| {
            let has_commas = self.has_seen(Candidate::Comma) && !self.is_only_in_cells(Candidate::Comma);
            has_commas.then_some(Candidate::Comma)
        });
        let rival = best.and_then(|best| match possible().find(|other| self.is_close(best, *other)) {
            Some(other) => Some(Some(other)),
            None => self.could_be_one_column(best).then_some(None),
        });
        Verdict { separator: best, rival }
    }

    /// The verdict to use before any record is returned. Unlike `verdict`, it also looks for a rival in the first
    /// record.
    pub fn opening_verdict(&self) -> Verdict {
        let Verdict { separator, rival } = self.verdict();
        Verdict { separator, rival: rival.or_else(|| self.rival_in_first(separator?)) }
    }

    /// If the first record lacks the chosen separator `best`, returns the separator that this record suggests instead.
    /// `Some(None)` suggests a file of one column, and `None` means that there is no suggestion.
    fn rival_in_first(&self, best: Candidate) -> Option<Option<Candidate>> {
        let tally = &self.tallies[best];
        if self.is_in_first(best) || self.is_first_set_apart {
            return None;
        }
        if self.kinds_in_first() > 0 {
            let fits = |uses: Uses| uses.count == tally.usual && !uses.are_text();
            return best.others().find(|other| fits(self.first.uses[*other])).map(Some);
        }
        if best == Candidate::Tab || tally.uses.beside_quotes > 0 {
            return None;
        }
        let is_doubtful = if tally.uses.are_text() {
            !(tally.is_table() && tally.has_number_column())
        } else {
            // If a capitalized first line is followed by rows that all have three or more fields, it is a title.
            let is_wide = tally.usual > 1 && tally.agreeing == tally.records && self.first.has_capitals;
            let is_table = is_wide
                || tally.is_table()
                || tally.has_number_column()
                || self.has_header_under_title(tally);
            !self.is_first_a_title && !is_table && tally.records > 1
        };
        is_doubtful.then_some(None)
    }

    fn is_close(&self, best: Candidate, other: Candidate) -> bool {
        let (leader, follower) = (&self.tallies[best], &self.tallies[other]);
        if best == other || follower.agreeing < 2 || follower.is_weak() || leader.uses.beside_quotes > 0 {
            return false;
        }
        let is_tie = follower.score() == leader.score() && follower.usual * 2 > leader.usual;
        // If the best candidate looks like punctuation (`is_weak`), it may be ahead only because of the first record,
        // such as a title with a comma in it.
        is_tie || leader.is_weak() && follower.agreeing + 1 >= self.records
    }

    fn could_be_one_column(&self, best: Candidate) -> bool {
        let tally = &self.tallies[best];
        let is_rare = tally.records * 2 < self.records && !tally.is_table();
        self.kinds_in_first() == 0
            && tally.uses.beside_quotes == 0
            && (is_rare || tally.uses.in_numbers == tally.uses.count)
    }
}

/// Whether the line is a comment with no candidate separator, and so says nothing about the records below.
fn is_plain_comment(line: &[u8], number: usize) -> bool {
    // A `#` that is followed directly by a word starts a comment only on line 1, since `#ff0000` may be data.
    let is_comment =
        matches!(line, [b'#'] | [b'#', b' ' | b'#', ..]) || number == 1 && line.starts_with(b"#");
    let is_count_heading = line.starts_with(b"# of ");
    is_comment && !is_count_heading && !line.iter().any(|byte| Candidate::of(*byte).is_some())
}

/// Whether the line looks like a title, such as `Scores 2024`, `Results:` or a sentence.
fn reads_as_title(line: &[u8]) -> bool {
    let is_numeral = |word: &[u8]| word.first().is_some_and(u8::is_ascii_digit);
    line.fields().skip(1).any(is_numeral)
        || line.ends_with(b":")
        || line.fields().count() > MOST_HEADING_WORDS
}
