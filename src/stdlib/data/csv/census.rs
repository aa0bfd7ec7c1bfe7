//! Counts the evidence for each separator over many records, and weighs it.

use bstr::ByteSlice;
use hashbrown::HashMap;

use super::shape::{Candidate, PerCandidate, Shape, Uses};
use crate::value::{Result, check_abort};

/// After this many records, a separator that is ahead of the others is taken as certain.
const ENOUGH_RECORDS: usize = 1000;

#[derive(Default)]
struct Tally {
    uses: Uses,
    /// How many records have it at all.
    records: usize,
    /// How many records have each number of it.
    frequencies: HashMap<usize, usize>,
    /// The number of it that most records have, and how many do.
    usual: usize,
    agreeing: usize,
    /// Whether the first record to have it is free of digits, and whether a later one is not.
    starts_with_words: bool,
    goes_on_with_digits: bool,
}

impl Tally {
    fn add(&mut self, uses: Uses, has_digits: bool) {
        self.starts_with_words |= self.records == 0 && !has_digits;
        self.goes_on_with_digits |= self.records > 0 && has_digits;
        self.uses.add(uses);
        self.records += 1;
        let frequency = self.frequencies.entry(uses.count).or_default();
        *frequency += 1;
        (self.agreeing, self.usual) = (self.agreeing, self.usual).max((*frequency, uses.count));
    }

    fn score(&self) -> usize {
        self.records + self.agreeing
    }

    /// Whether its records look like a header and rows, whatever came before them.
    fn is_table(&self) -> bool {
        self.starts_with_words && self.goes_on_with_digits && self.agreeing == self.records
    }

    /// Whether it looks more like a part of the cells than like what keeps them apart.
    fn is_weak(&self) -> bool {
        let Uses { count, in_prose, between_digits, .. } = self.uses;
        // Several to a record with a space after each are fields written as `a, b, c`.
        in_prose + between_digits == count && (between_digits > 0 || self.usual == 1)
    }
}

/// `None` stands for a file of one column.
#[derive(Clone, Copy, PartialEq)]
pub struct Verdict {
    pub separator: Option<Candidate>,
    /// Another reading that fits the records about as well.
    pub rival: Option<Option<Candidate>>,
}

#[derive(Default)]
pub struct Census {
    tallies: PerCandidate<Tally>,
    records: usize,
    first: Shape,
    /// Whether a blank line follows the first record, as one may follow a title.
    is_first_set_apart: bool,
    /// A record whose quoted field has not ended yet.
    unfinished: Shape,
    lines: usize,
}

impl Census {
    pub fn records(&self) -> usize {
        self.records
    }

    /// How many lines `add_text` has counted.
    pub fn lines(&self) -> usize {
        self.lines
    }

    /// Counts the whole lines of `text` until it is settled, and gives their length.
    pub fn add_text(&mut self, text: &[u8], is_last: bool) -> Result<usize> {
        let mut start = 0;
        while start < text.len() && !self.is_settled() {
            check_abort()?;
            let rest = &text[start..];
            let (length, line_break) = match memchr::memchr2(b'\n', b'\r', rest) {
                // Its `\n` may be yet to come.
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
            self.unfinished.add_line(rest[..length].trim_start_with(|one| one == '\u{feff}'));
            if !self.unfinished.is_open {
                self.finish_record();
            }
        }
        Ok(start)
    }

    /// Counts a record whose quote has not been closed, so that the reader can report it.
    pub fn finish(&mut self) {
        if self.unfinished.is_open {
            self.finish_record();
        }
    }

    fn finish_record(&mut self) {
        let shape = std::mem::take(&mut self.unfinished);
        self.add(shape);
    }

    pub fn add(&mut self, shape: Shape) {
        if self.records == 0 {
            self.first = shape;
        }
        self.records += 1;
        for candidate in Candidate::ALL.into_iter().filter(|candidate| shape.uses[*candidate].count > 0) {
            self.tallies[candidate].add(shape.uses[candidate], shape.has_digits);
        }
    }

    fn is_in_first(&self, candidate: Candidate) -> bool {
        self.first.uses[candidate].count > 0
    }

    /// How many of the candidates the first record has.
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

    /// Whether more records could hardly change the verdict.
    pub fn is_settled(&self) -> bool {
        let score = |candidate| self.tallies[candidate].score();
        self.records >= ENOUGH_RECORDS
            && matches!(self.verdict(), Verdict { separator: Some(best), rival: None }
                if best.others().all(|other| score(other) < score(best)))
    }

    /// Whether many records have no candidate at all, so that they read the same whatever comes later.
    pub fn is_long_and_plain(&self) -> bool {
        self.records >= ENOUGH_RECORDS
            && !Candidate::ALL.into_iter().any(|candidate| self.has_seen(candidate))
    }

    /// Whether a candidate that the first record lacks is only in the cells under a heading.
    fn is_only_in_cells(&self, candidate: Candidate) -> bool {
        let tally = &self.tallies[candidate];
        let is_first_a_heading = self.kinds_in_first() == 0 && !self.is_first_set_apart && !tally.is_table();
        let is_first_a_number = self.first.has_digits && !self.first.has_letters;
        !is_first_a_number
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
        // Of equals the last is taken.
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

    fn is_close(&self, best: Candidate, other: Candidate) -> bool {
        let (leader, follower) = (&self.tallies[best], &self.tallies[other]);
        if best == other || follower.agreeing < 2 || follower.is_weak() || leader.uses.beside_quotes > 0 {
            return false;
        }
        let is_tie = follower.score() == leader.score() && follower.usual * 2 > leader.usual;
        // The first record may be a title with a comma in it.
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
