//! Brace expansion: `{a,b}`, `{1..9}`, `{01..10..3}` and `{a..e}`.

use super::expand::{MAX_ARGUMENTS, too_many_arguments};
use crate::value::code::Piece;
use crate::value::{Result, check_abort};

/// A bound on the work for one word, counted in characters copied.
const MAX_ATOMS: usize = 16 * MAX_ARGUMENTS;

/// A word taken apart so that its unquoted characters can be told from the rest.
#[derive(Clone, Copy)]
pub(super) enum Atom<'a> {
    Bare(u8),
    Other(&'a Piece),
}

impl<'a> Atom<'a> {
    pub fn of(pieces: &'a [Piece]) -> Vec<Atom<'a>> {
        let mut atoms = Vec::new();
        for piece in pieces {
            match piece {
                Piece::Text { bytes, quoted: false } => {
                    atoms.extend(bytes.iter().map(|&byte| Atom::Bare(byte)))
                }
                _ => atoms.push(Atom::Other(piece)),
            }
        }
        atoms
    }

    pub fn bare(&self) -> Option<u8> {
        if let Atom::Bare(byte) = self { Some(*byte) } else { None }
    }
}

pub(super) fn expand(word: Vec<Atom>) -> Result<Vec<Vec<Atom>>> {
    let (mut pending, mut finished, mut copied) = (vec![word], Vec::new(), 0);
    while let Some(word) = pending.pop() {
        check_abort()?;
        let Some((braces, choices)) = first_group(&word)? else {
            finished.push(word);
            continue;
        };
        for choice in choices.iter().rev() {
            pending.push([&word[..braces.start], choice, &word[braces.end..]].concat());
            copied += word.len() - braces.len() + choice.len();
            if copied > MAX_ATOMS || pending.len() + finished.len() > MAX_ARGUMENTS {
                return Err(too_many_arguments());
            }
        }
    }
    Ok(finished)
}

type Group<'a> = (std::ops::Range<usize>, Vec<Vec<Atom<'a>>>);

/// The leftmost braces that hold a list or a sequence, and their choices.
fn first_group<'a>(word: &[Atom<'a>]) -> Result<Option<Group<'a>>> {
    // Each open brace, followed by the commas directly inside it.
    let mut open: Vec<Vec<usize>> = Vec::new();
    let mut found: Option<(Vec<usize>, Option<Sequence>)> = None;
    for (index, atom) in word.iter().enumerate() {
        match atom.bare() {
            Some(b'{') => open.push(vec![index]),
            Some(b',') => open.last_mut().into_iter().for_each(|marks| marks.push(index)),
            Some(b'}') if let Some(mut marks) = open.pop() => {
                let sequence = Sequence::parse(&word[marks[0] + 1..index]);
                if (marks.len() > 1 || sequence.is_some())
                    && found.as_ref().is_none_or(|(earlier, _)| marks[0] < earlier[0])
                {
                    marks.push(index);
                    found = Some((marks, sequence));
                }
            }
            _ => {}
        }
    }
    let Some((marks, sequence)) = found else { return Ok(None) };
    let choices = match sequence {
        Some(sequence) => sequence.items()?,
        None => marks.windows(2).map(|pair| word[pair[0] + 1..pair[1]].to_vec()).collect(),
    };
    Ok(Some((marks[0]..marks[marks.len() - 1] + 1, choices)))
}

struct Sequence {
    first: i128,
    last: i128,
    step: i128,
    /// The width that numbers are padded to; `None` for letters.
    width: Option<usize>,
}

impl Sequence {
    fn parse(inside: &[Atom]) -> Option<Sequence> {
        const LONGEST: usize = 64;
        let text: String = Some(inside)
            .filter(|inside| inside.len() <= LONGEST)?
            .iter()
            .map(|atom| atom.bare().map(char::from))
            .collect::<Option<_>>()?;
        let number = |text: &str| text.parse::<i64>().ok().map(i128::from);
        let (first, last, step) = match text.split("..").collect::<Vec<_>>()[..] {
            [first, last] => (first, last, 1),
            [first, last, step] => (first, last, number(step)?.abs().max(1)),
            _ => return None,
        };
        if let ([first], [last]) = (first.as_bytes(), last.as_bytes())
            && first.is_ascii_alphabetic()
            && last.is_ascii_alphabetic()
        {
            return Some(Sequence { first: (*first).into(), last: (*last).into(), step, width: None });
        }
        let is_padded = [first, last]
            .iter()
            .map(|bound| bound.trim_start_matches('-'))
            .any(|digits| digits.len() > 1 && digits.starts_with('0'));
        Some(Sequence {
            first: number(first)?,
            last: number(last)?,
            step,
            width: Some(if is_padded { first.len().max(last.len()) } else { 0 }),
        })
    }

    fn items<'a>(&self) -> Result<Vec<Vec<Atom<'a>>>> {
        let steps = (self.last - self.first).abs() / self.step;
        if steps >= MAX_ARGUMENTS as i128 {
            return Err(too_many_arguments());
        }
        let numbers =
            (0..=steps).map(|index| self.first + index * self.step * (self.last - self.first).signum());
        let item = |number: i128| match self.width {
            Some(width) => format!("{number:0width$}").bytes().map(Atom::Bare).collect(),
            None => vec![Atom::Bare(number as u8)],
        };
        Ok(numbers.map(item).collect())
    }
}
