//! Measures how one CSV record uses each character that could be the separator.

use std::ops::{Index, IndexMut};

use bstr::ByteSlice;

/// The separators that can be guessed, the most common first.
#[derive(Clone, Copy, PartialEq)]
pub enum Candidate {
    Comma,
    Semicolon,
    Tab,
}

impl Candidate {
    pub const ALL: [Candidate; 3] = [Candidate::Comma, Candidate::Semicolon, Candidate::Tab];

    pub fn of(byte: u8) -> Option<Candidate> {
        Candidate::ALL.into_iter().find(|candidate| candidate.character() == char::from(byte))
    }

    pub fn character(self) -> char {
        [',', ';', '\t'][self as usize]
    }

    pub fn others(self) -> impl Iterator<Item = Candidate> {
        Candidate::ALL.into_iter().filter(move |other| *other != self)
    }
}

#[derive(Clone, Copy, Default)]
pub struct PerCandidate<T>([T; 3]);

impl<T> Index<Candidate> for PerCandidate<T> {
    type Output = T;

    fn index(&self, candidate: Candidate) -> &T {
        &self.0[candidate as usize]
    }
}

impl<T> IndexMut<Candidate> for PerCandidate<T> {
    fn index_mut(&mut self, candidate: Candidate) -> &mut T {
        &mut self.0[candidate as usize]
    }
}

/// How often a candidate separator occurs outside quotes: in total, and in each context that hints at whether it really
/// is the separator.
#[derive(Clone, Copy, Default)]
pub struct Uses {
    pub count: usize,
    /// Occurrences followed by a space, as in `Smith, John`.
    pub in_prose: usize,
    /// Commas with a digit on each side.
    pub between_digits: usize,
    /// The commas in `between_digits` that are part of a well-formed number, such as `1,50` or `1,234.5`.
    pub in_numbers: usize,
    /// Occurrences next to a quoted field, where only a separator can be.
    pub beside_quotes: usize,
}

impl Uses {
    pub fn add(&mut self, other: Uses) {
        self.count += other.count;
        self.in_prose += other.in_prose;
        self.between_digits += other.between_digits;
        self.in_numbers += other.in_numbers;
        self.beside_quotes += other.beside_quotes;
    }

    /// Whether every occurrence could be punctuation or part of a number.
    pub fn are_text(&self) -> bool {
        self.in_prose + self.in_numbers == self.count
    }
}

/// What one record contains, as evidence for guessing the separator.
#[derive(Clone, Copy, Default)]
pub struct RecordStats {
    pub uses: PerCandidate<Uses>,
    pub has_digits: bool,
    pub has_letters: bool,
    pub has_capitals: bool,
    /// Whether some field would be a bare number, as in `Ada, 36`.
    pub has_number_field: bool,
    /// Whether a quote is still open, so that the record continues on the next line.
    pub is_open: bool,
}

impl RecordStats {
    pub fn of(line: &[u8]) -> RecordStats {
        let mut record_stats = RecordStats::default();
        record_stats.add_line(line);
        record_stats
    }

    pub fn add_line(&mut self, line: &[u8]) {
        // The last result of `numeral_around`, cached so that a long run of digits and commas is scanned only once.
        let (mut numeral_end, mut is_number) = (0, false);
        let mut closed_at = None;
        self.has_number_field |= line.split(|byte| Candidate::of(*byte).is_some()).any(is_quantity);
        for (at, &byte) in line.iter().enumerate() {
            let (before, after) = (at.checked_sub(1).map(|at| line[at]), &line[at + 1..]);
            let follows_quote = closed_at.is_some_and(|closed| closed + 1 == at);
            if byte == b'"' {
                let starts_field =
                    before.is_none_or(|before| before == b' ' || Candidate::of(before).is_some());
                closed_at = self.is_open.then_some(at);
                self.is_open = !self.is_open && (starts_field || follows_quote);
            }
            self.has_digits |= byte.is_ascii_digit();
            self.has_letters |= byte.is_ascii_alphabetic();
            self.has_capitals |= byte.is_ascii_uppercase();
            let Some(candidate) = Candidate::of(byte).filter(|_| !self.is_open) else { continue };
            let uses = &mut self.uses[candidate];
            uses.count += 1;
            if follows_quote || after.trim_start_with(|one| one == ' ').starts_with(b"\"") {
                uses.beside_quotes += 1;
            } else if candidate != Candidate::Tab && after.starts_with(b" ") {
                uses.in_prose += 1;
            } else if candidate == Candidate::Comma
                && before.is_some_and(|before| before.is_ascii_digit())
                && after.first().is_some_and(u8::is_ascii_digit)
            {
                if at >= numeral_end {
                    (numeral_end, is_number) = numeral_around(line, at);
                }
                uses.between_digits += 1;
                uses.in_numbers += usize::from(is_number);
            }
        }
    }
}

/// Whether the field is a number, or a date or time in digits. The year in `March 4, 2024` does not count.
fn is_quantity(field: &[u8]) -> bool {
    let is_year = matches!(field, [b' ', b'1', b'9', _, _] | [b' ', b'2', b'0', _, _]);
    let field = field.trim_ascii();
    !is_year
        && field.last().is_some_and(u8::is_ascii_digit)
        && field.find_not_byteset(b"0123456789.-:/").is_none()
}

/// Finds the run of digits, points and commas around offset `at`. Returns its end, and whether it is one number.
fn numeral_around(line: &[u8], at: usize) -> (usize, bool) {
    const NUMERAL: &[u8] = b"0123456789.,";
    let start = line[..at].rfind_not_byteset(NUMERAL).map_or(0, |before| before + 1);
    let end = line[at..].find_not_byteset(NUMERAL).map_or(line.len(), |length| at + length);
    // The digits may belong to a name, a date or a time, as in `A1,5` and `2024-01-31,5`.
    let is_attached = match (&line[..start], &line[end..]) {
        ([.., letter], _) if letter.is_ascii_alphabetic() => true,
        ([.., b'0'..=b'9', b'-' | b'/' | b':'], _) | (_, [b'-' | b'/' | b':', b'0'..=b'9', ..]) => true,
        _ => false,
    };
    let numeral = &line[start..end];
    (end, !is_attached && (is_number(numeral, b'.', b',') || is_number(numeral, b',', b'.')))
}

fn is_number(numeral: &[u8], group_mark: u8, decimal_mark: u8) -> bool {
    let are_digits = |text: &[u8]| !text.is_empty() && text.iter().all(u8::is_ascii_digit);
    let (whole, fraction) = numeral.split_once_str(&[decimal_mark]).unwrap_or((numeral, b"0"));
    let mut groups = whole.split(|byte| *byte == group_mark);
    // Indian grouping has two digits in every group but the last, as in `12,34,567`.
    let is_grouped = groups.next().is_some_and(|first| are_digits(first) && first.len() <= 3)
        && groups.next_back().is_some_and(|last| are_digits(last) && last.len() == 3)
        && groups.all(|group| are_digits(group) && matches!(group.len(), 2 | 3));
    are_digits(fraction) && (are_digits(whole) || is_grouped)
}
