//! Brace expansion: `{a,b}`, `{1..9}`, `{01..10..3}` and `{a..e}`.

use std::num::Saturating;

use super::bounds::{MAX_ARGUMENTS, MAX_BYTES, too_long, too_many_arguments};
use crate::value::{Result, check_abort};

/// A part of a word, such as literal text or a variable. Elk and sh each implement this for their own word type.
pub trait Piece {
    fn unquoted_text(&self) -> Option<&[u8]>;
}

/// One unit of a word: a single unquoted byte, or a whole piece that is anything else, such as quoted text or a
/// variable. Only unquoted bytes can be brace syntax.
pub enum Atom<'a, P> {
    Bare(u8),
    Other(&'a P),
}

// Written by hand because `derive` would require `P` to be `Copy` and `Clone` too.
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

/// The instruction for one atom when a word is expanded from left to right. The numbers are indices of atoms in the
/// word.
enum Step<'a, P> {
    /// Copies the atom to the output.
    Take(Atom<'a, P>),
    /// The opening brace of `{a,b}`, with the index where each alternative starts.
    Choose(Vec<usize>),
    /// The comma or brace that ends an alternative. Expansion jumps to this index, after the closing brace.
    Skip(usize),
    /// The opening brace of a sequence such as `{1..9}`, with the index after its closing brace.
    Count(Sequence, usize),
}

fn steps_of<'a, P: Piece>(word: &[Atom<'a, P>]) -> Vec<Step<'a, P>> {
    let mut steps: Vec<Step<P>> = word.iter().copied().map(Step::Take).collect();
    // For each brace that is still open: its index, then the indices of the commas directly inside it.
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
    // Collapses chains of jumps. In `{a,{b,{c,d}}}` several groups end together, and following their jumps one by one
    // would take quadratic time.
    for index in (0..steps.len()).rev() {
        if let Step::Skip(next) = steps[index]
            && let Some(&Step::Skip(further)) = steps.get(next)
        {
            steps[index] = Step::Skip(further);
        }
    }
    steps
}

/// Fails if the expansion would be too large. The size is computed without building any of the words.
fn check_size<P>(steps: &[Step<P>]) -> Result<()> {
    // `sizes[i]` describes the expansion of the word from index `i` on: the number of words, and their total number of
    // atoms.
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

/// Expands the braces in `word`, and calls `each` with every resulting word in order.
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
    // The backtracking stack. Each entry has the index of a brace, the alternative to take there, and the length of the
    // output that precedes the brace.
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

/// A sequence expression such as `{1..9..2}` or `{a..e}`.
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
