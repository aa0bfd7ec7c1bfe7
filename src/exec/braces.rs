//! Brace expansion: `{a,b}`, `{1..9}`, `{01..10..3}` and `{a..e}`.

use std::num::Saturating;

use super::bounds::{MAX_ARGUMENTS, MAX_BYTES, too_long, too_many_arguments};
use crate::value::{Result, check_abort};

/// A part of a word, in either language.
pub trait Piece {
    fn unquoted_text(&self) -> Option<&[u8]>;
}

/// A word taken apart so that its unquoted characters can be told from the rest.
pub enum Atom<'a, P> {
    Bare(u8),
    Other(&'a P),
}

// Deriving these would ask the same of `P`.
impl<P> Copy for Atom<'_, P> {}
impl<P> Clone for Atom<'_, P> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<'a, P: Piece> Atom<'a, P> {
    pub fn of(pieces: &'a [P]) -> Vec<Self> {
        let mut atoms = Vec::new();
        for piece in pieces {
            match piece.unquoted_text() {
                Some(bytes) => atoms.extend(bytes.iter().map(|&byte| Atom::Bare(byte))),
                None => atoms.push(Atom::Other(piece)),
            }
        }
        atoms
    }

    pub fn bare(&self) -> Option<u8> {
        if let Atom::Bare(byte) = self { Some(*byte) } else { None }
    }
}

/// What an atom does on the way through the word. The numbers are indices of other atoms.
enum Step<'a, P> {
    Take(Atom<'a, P>),
    /// An opening brace, and where each of its choices starts.
    Choose(Vec<usize>),
    /// The end of a choice.
    Skip(usize),
    /// The opening brace of a sequence, and what follows the closing one.
    Count(Sequence, usize),
}

fn steps_of<'a, P: Piece>(word: &[Atom<'a, P>]) -> Vec<Step<'a, P>> {
    let mut steps: Vec<Step<P>> = word.iter().copied().map(Step::Take).collect();
    // Each open brace, followed by the commas directly inside it.
    let mut open: Vec<Vec<usize>> = Vec::new();
    for (index, atom) in word.iter().enumerate() {
        match atom.bare() {
            Some(b'{') => open.push(vec![index]),
            Some(b',') => open.last_mut().into_iter().for_each(|marks| marks.push(index)),
            Some(b'}') if let Some(marks) = open.pop() => {
                if marks.len() > 1 {
                    marks[1..].iter().chain([&index]).for_each(|&end| steps[end] = Step::Skip(index + 1));
                    steps[marks[0]] = Step::Choose(marks.iter().map(|mark| mark + 1).collect());
                } else if let Some(sequence) = Sequence::parse(&word[marks[0] + 1..index]) {
                    steps[marks[0]] = Step::Count(sequence, index + 1);
                }
            }
            _ => {}
        }
    }
    // Nested groups end together, and passing their ends one by one would take quadratic time.
    for index in (0..steps.len()).rev() {
        if let Step::Skip(next) = steps[index]
            && let Some(&Step::Skip(further)) = steps.get(next)
        {
            steps[index] = Step::Skip(further);
        }
    }
    steps
}

/// Works out the size of the result without making any of it.
fn check_size<P>(steps: &[Step<P>]) -> Result<()> {
    // For the rest of the word from each index: the number of its forms, and their atoms in all.
    let mut sizes = vec![(Saturating(1), Saturating(0)); steps.len() + 1];
    for (index, step) in steps.iter().enumerate().rev() {
        sizes[index] = match step {
            Step::Take(_) => (sizes[index + 1].0, sizes[index + 1].0 + sizes[index + 1].1),
            Step::Choose(starts) => {
                let choices = starts.iter().map(|&start| sizes[start]);
                choices.reduce(|one, other| (one.0 + other.0, one.1 + other.1)).unwrap_or_default()
            }
            Step::Skip(next) => sizes[*next],
            Step::Count(sequence, next) => {
                let (count, (forms, atoms)) = (Saturating(sequence.count()), sizes[*next]);
                (count * forms, count * atoms)
            }
        };
    }
    match sizes[0] {
        (Saturating(forms), _) if forms > MAX_ARGUMENTS => Err(too_many_arguments()),
        (_, Saturating(atoms)) if atoms > MAX_BYTES => Err(too_long()),
        _ => Ok(()),
    }
}

/// Calls `each` with every form of the word, in order.
pub fn expand<'a, P: Piece>(
    word: &[Atom<'a, P>],
    mut each: impl FnMut(&[Atom<'a, P>]) -> Result<()>,
) -> Result<()> {
    if !word.iter().any(|atom| atom.bare() == Some(b'{')) {
        return each(word);
    }
    let steps = steps_of(word);
    check_size(&steps)?;
    let mut form = Vec::new();
    // Where to go on: the index, which choice to make there, and how much of the form to keep.
    let mut pending = vec![(0, 0, 0)];
    while let Some((mut index, mut choice, length)) = pending.pop() {
        check_abort()?;
        form.truncate(length);
        while let Some(step) = steps.get(index) {
            let next_choice = (index, choice + 1, form.len());
            index = match step {
                Step::Take(atom) => {
                    form.push(*atom);
                    index + 1
                }
                Step::Choose(starts) => {
                    pending.extend((choice + 1 < starts.len()).then_some(next_choice));
                    starts[choice]
                }
                Step::Skip(next) => *next,
                Step::Count(sequence, next) => {
                    pending.extend((choice + 1 < sequence.count()).then_some(next_choice));
                    form.extend(sequence.item(choice).into_iter().map(Atom::Bare));
                    *next
                }
            };
            choice = 0;
        }
        each(&form)?;
    }
    Ok(())
}

struct Sequence {
    first: i128,
    last: i128,
    step: i128,
    /// The width that numbers are padded to; `None` for letters.
    width: Option<usize>,
}

impl Sequence {
    fn parse<P: Piece>(inside: &[Atom<P>]) -> Option<Sequence> {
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

    fn count(&self) -> usize {
        ((self.last - self.first).abs() / self.step + 1).try_into().unwrap_or(usize::MAX)
    }

    fn item(&self, index: usize) -> Vec<u8> {
        let number = self.first + index as i128 * self.step * (self.last - self.first).signum();
        self.width.map_or_else(|| vec![number as u8], |width| format!("{number:0width$}").into_bytes())
    }
}
