//! bash's history expansion: parses designators such as `!!`, `!make`, `!:1` and `^old^new`, and replaces them from
//! the history.

mod context;

use std::ops::Range;

use super::{earlier_command, last_word};
use crate::history::words;
use crate::line;
use crate::vm::Shell;

use context::Context;

/// The error for a designator that cannot be expanded.
pub struct ExpansionError {
    pub message: String,
    pub hint: Option<&'static str>,
}

pub struct Expansion {
    pub text: String,
    /// Whether the user must confirm the result before it runs. Only `!!` and `!$` are exempt, since they refer to
    /// the command that the user has just seen.
    pub needs_review: bool,
}

/// The part of a designator that selects a command from the history.
enum Event<'a> {
    /// `!-n`: the command that many back, where 1 is the last.
    Ago(usize),
    /// `!n`: the command with this number in the output of sh's `history`.
    Numbered(usize),
    StartingWith(&'a str),
    Containing(&'a str),
    /// `!#`: the text before the designator.
    ThisLine,
}

/// The part of a designator that selects words of the command. Words are numbered from 0.
enum Selection {
    All,
    Last,
    /// The words from this number to the end, which may be none.
    From(usize),
    Between(usize, usize),
    ButLast(usize),
}

enum Modifier<'a> {
    Directory,
    FileName,
    WithoutExtension,
    Extension,
    /// `:p`, which in bash shows the line without running it. It does nothing here, since the line waits for review
    /// anyway.
    Print,
    Substitute {
        old: &'a str,
        new: &'a str,
        is_global: bool,
    },
}

struct Designator<'a> {
    source: &'a str,
    event: Event<'a>,
    selection: Selection,
    modifiers: Vec<Modifier<'a>>,
}

pub fn expand(shell: &Shell, text: &str) -> Result<Expansion, ExpansionError> {
    let mut expansion = Expansion { text: String::new(), needs_review: false };
    let mut rest = text;
    let mut next = Designator::quick_substitution(text);
    loop {
        if let Some(designator) = next {
            let found = designator.resolve(shell, &expansion.text);
            expansion.text += &found.map_err(|reason| designator.error(reason))?;
            expansion.needs_review |= !matches!(designator.source, "!!" | "!$");
            rest = &rest[designator.source.len()..];
        }
        let Some(at) = rest.find('!') else { break };
        expansion.text += &rest[..at];
        rest = &rest[at..];
        next = Designator::read(rest).filter(|designator| {
            let (word, after) = rest.split_at(designator.source.len());
            Context { before: &expansion.text, word, after }.takes_designator(shell, designator.may_negate())
        });
        if next.is_none() {
            expansion.text.push('!');
            rest = &rest[1..];
        }
    }
    expansion.text += rest;
    Ok(expansion)
}

fn eat(rest: &mut &str, start: &str) -> bool {
    rest.strip_prefix(start).map(|after| *rest = after).is_some()
}

fn take_while<'a>(rest: &mut &'a str, belongs: impl Fn(char) -> bool) -> &'a str {
    let taken;
    (taken, *rest) = rest.split_at(rest.find(|next| !belongs(next)).unwrap_or(rest.len()));
    taken
}

/// Consumes text up to and including `delimiter`, and returns it without the delimiter. The delimiter is optional at
/// the end of a line.
fn take_delimited<'a>(rest: &mut &'a str, delimiter: char) -> &'a str {
    let taken = take_while(rest, |next| next != delimiter && next != '\n');
    *rest = rest.strip_prefix(delimiter).unwrap_or(rest);
    taken
}

fn take_number(rest: &mut &str) -> Option<usize> {
    let digits = take_while(rest, |next| next.is_ascii_digit());
    (!digits.is_empty()).then(|| digits.parse().unwrap_or(usize::MAX))
}

impl<'a> Event<'a> {
    fn read(rest: &mut &'a str) -> Option<Event<'a>> {
        Some(match rest.chars().next()? {
            '$' | '^' | '*' | ':' => Event::Ago(1),
            _ if eat(rest, "!") => Event::Ago(1),
            _ if eat(rest, "#") => Event::ThisLine,
            _ if eat(rest, "-") => Event::Ago(take_number(rest)?),
            _ if eat(rest, "?") => Event::Containing(take_delimited(rest, '?')),
            first if first.is_alphanumeric() || "_./".contains(first) => {
                let start = take_while(rest, |next| next.is_alphanumeric() || "_./+-".contains(next));
                start.parse().map_or(Event::StartingWith(start), Event::Numbered)
            }
            _ => return None,
        })
    }

    fn find(&self, shell: &Shell, before: &str) -> Option<String> {
        let history = shell.prompt_history();
        history.borrow_mut().refresh();
        let newest = |fits: &dyn Fn(&[u8]) -> bool| {
            history
                .borrow()
                .recent()
                .find(|command| fits(command))
                .map(|found| line::encode_for_editing(found).into())
        };
        match *self {
            Event::Ago(count) => earlier_command(shell, count.checked_sub(1)?),
            Event::Numbered(number) => {
                let history = history.borrow();
                let age = history.entries().len().checked_sub(number)?;
                history.saved().nth(age).map(|found| line::encode_for_editing(found).into())
            }
            Event::StartingWith(start) => {
                let start = line::decode_edited(start);
                newest(&|command| command.starts_with(&start))
            }
            Event::Containing(part) => {
                let part = line::decode_edited(part);
                newest(&|command| memchr::memmem::find(command, &part).is_some())
            }
            Event::ThisLine => Some(before.to_owned()),
        }
    }
}

impl Selection {
    fn read(rest: &mut &str) -> Selection {
        let has_colon = rest.strip_prefix(':').is_some_and(|after| {
            after.starts_with(|next: char| next.is_ascii_digit() || "^$*-".contains(next))
        });
        *rest = &rest[usize::from(has_colon)..];
        let first = match rest.chars().next() {
            _ if eat(rest, "$") => return Selection::Last,
            _ if eat(rest, "*") => return Selection::From(1),
            _ if eat(rest, "^") => 1,
            _ if has_colon => take_number(rest).unwrap_or(0),
            _ => return Selection::All,
        };
        if eat(rest, "*") || eat(rest, "-$") {
            Selection::From(first)
        } else if eat(rest, "-") {
            take_number(rest).map_or(Selection::ButLast(first), |last| Selection::Between(first, last))
        } else {
            Selection::Between(first, first)
        }
    }

    fn pick<'a>(&self, shell: &Shell, command: &'a str) -> Option<&'a str> {
        let all: Vec<Range<usize>> = words(command.as_bytes()).map(|word| word.range).collect();
        let chosen = match *self {
            Selection::All => return Some(command),
            Selection::Last => return Some(last_word(shell, command)),
            Selection::From(first) if first == all.len() => return Some(""),
            Selection::From(first) => all.get(first..)?,
            Selection::Between(first, last) => all.get(first..last.checked_add(1)?)?,
            Selection::ButLast(first) => all.get(first..all.len().checked_sub(1)?)?,
        };
        command.get(chosen.first()?.start..chosen.last()?.end)
    }
}

impl<'a> Modifier<'a> {
    /// Consumes a modifier such as `:h` or `:s/a/b/`. Leaves `rest` unchanged if it does not start with one.
    fn read(rest: &mut &'a str) -> Option<Modifier<'a>> {
        let mut after = rest.strip_prefix(':')?;
        let is_global = eat(&mut after, "g");
        let mut characters = after.chars();
        let letter = characters.next()?;
        after = characters.as_str();
        let modifier = match letter {
            'h' => Modifier::Directory,
            't' => Modifier::FileName,
            'r' => Modifier::WithoutExtension,
            'e' => Modifier::Extension,
            'p' => Modifier::Print,
            's' => {
                let delimiter = characters.next().filter(char::is_ascii_punctuation)?;
                after = characters.as_str();
                Modifier::substitution(&mut after, delimiter, is_global)
            }
            _ => return None,
        };
        *rest = after;
        Some(modifier)
    }

    fn substitution(rest: &mut &'a str, delimiter: char, is_global: bool) -> Modifier<'a> {
        let old = take_delimited(rest, delimiter);
        Modifier::Substitute { old, new: take_delimited(rest, delimiter), is_global }
    }

    fn apply(&self, text: &str) -> Result<String, String> {
        let dot = text.rfind('.').filter(|&dot| !text[dot..].contains('/')).unwrap_or(text.len());
        Ok(match *self {
            Modifier::Directory => text.rsplit_once('/').map_or(text, |(start, _)| start).to_owned(),
            Modifier::FileName => text.rsplit_once('/').map_or(text, |(_, end)| end).to_owned(),
            Modifier::WithoutExtension => text[..dot].to_owned(),
            Modifier::Extension => text[dot..].to_owned(),
            Modifier::Print => text.to_owned(),
            Modifier::Substitute { old: "", .. } => return Err("there is no text to replace".to_owned()),
            Modifier::Substitute { old, .. } if !text.contains(old) => {
                return Err(format!("`{old}` is not in that command"));
            }
            Modifier::Substitute { old, new, is_global } => {
                text.replacen(old, new, if is_global { usize::MAX } else { 1 })
            }
        })
    }
}

impl<'a> Designator<'a> {
    /// Parses `^old^new^`, which is recognised only at the start of the line.
    fn quick_substitution(text: &'a str) -> Option<Designator<'a>> {
        let mut rest = text.strip_prefix('^')?;
        let modifiers = vec![Modifier::substitution(&mut rest, '^', false)];
        let source = &text[..text.len() - rest.len()];
        Some(Designator { source, event: Event::Ago(1), selection: Selection::All, modifiers })
    }

    /// Parses the designator that `text` starts with. The caller decides whether its `!` really starts one in this
    /// context.
    fn read(text: &'a str) -> Option<Designator<'a>> {
        let mut rest = text.strip_prefix('!')?;
        let (event, selection) = (Event::read(&mut rest)?, Selection::read(&mut rest));
        let modifiers = std::iter::from_fn(|| Modifier::read(&mut rest)).collect();
        let source = &text[..text.len() - rest.len()];
        Some(Designator { source, event, selection, modifiers }).filter(|_| source != "!")
    }

    /// Whether the designator could also be Elk's `!` operator applied to a value, as in `!done` or `!-1`.
    fn may_negate(&self) -> bool {
        matches!(self.event, Event::StartingWith(_) | Event::Numbered(_)) || self.source.starts_with("!-")
    }

    fn error(&self, reason: String) -> ExpansionError {
        let hint =
            self.may_negate().then_some("to negate, put a space after the `!`; for plain text, quote it");
        ExpansionError { message: format!("{}: {reason}", self.source), hint }
    }

    fn resolve(&self, shell: &Shell, before: &str) -> Result<String, String> {
        let command = self.event.find(shell, before).ok_or("the history has no such command")?;
        let picked = self.selection.pick(shell, &command).ok_or("that command has no such word")?;
        self.modifiers.iter().try_fold(picked.to_owned(), |text, modifier| modifier.apply(&text))
    }
}
