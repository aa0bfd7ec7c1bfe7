//! bash's history designators, such as `!!`, `!make`, `!:1` and `^old^new`.
//!
//! Invariant: a `!` that negates something in Elk code is left alone.

use std::ops::Range;

use super::{earlier_command, is_in, last_word, marks_of};
use crate::history::{History, words};
use crate::line;
use crate::repl::highlight::parse;
use crate::syntax::{Role, identifier_at};
use crate::vm::Shell;

/// Takes a designator's place while the parser is asked what could stand there.
const PLACEHOLDER: &str = "elkDesignator";

pub struct Expansion {
    pub text: String,
    /// Only `!!` and `!$` are sure to stand for what the user has just seen.
    pub needs_review: bool,
}

/// Which command is meant.
enum Event<'a> {
    /// 1 for the last.
    Ago(usize),
    /// As sh's `history` numbers them.
    Numbered(usize),
    StartingWith(&'a str),
    Containing(&'a str),
    /// `!#`: the text before the designator.
    ThisLine,
}

/// Which of its words, where the first is number 0.
enum Selection {
    All,
    Last,
    /// From a number to the end. There may be none.
    From(usize),
    Between(usize, usize),
    ButLast(usize),
}

enum Modifier<'a> {
    Directory,
    FileName,
    WithoutExtension,
    Extension,
    /// `:p` keeps bash from running the line, and here the line waits anyway.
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

/// The error says which designator has found nothing.
pub fn expand(shell: &Shell, text: &str) -> Result<Expansion, String> {
    let mut expansion = Expansion { text: String::new(), needs_review: false };
    let mut rest = text;
    let mut next = Designator::quick_substitution(text);
    loop {
        if let Some(designator) = next {
            let found = designator.resolve(shell, &expansion.text);
            expansion.text += &found.map_err(|reason| format!("{}: {reason}", designator.source))?;
            expansion.needs_review |= !matches!(designator.source, "!!" | "!$");
            rest = &rest[designator.source.len()..];
        }
        let Some(at) = rest.find('!') else { break };
        expansion.text += &rest[..at];
        rest = &rest[at..];
        next = Designator::read(rest).filter(|designator| {
            designator.applies(shell, &expansion.text, &rest[designator.source.len()..])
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

/// The closing delimiter may be left out at the end of a line.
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
        let history = History::of(shell);
        history.borrow_mut().refresh();
        let newest = |fits: &dyn Fn(&[u8]) -> bool| {
            history.borrow().recent().find(|command| fits(command)).map(|found| line::editable(found).into())
        };
        match *self {
            Event::Ago(count) => earlier_command(shell, count.checked_sub(1)?),
            Event::Numbered(number) => {
                let history = history.borrow();
                let age = history.entries().len().checked_sub(number)?;
                history.saved().nth(age).map(|found| line::editable(found).into())
            }
            Event::StartingWith(start) => {
                let start = line::original(start);
                newest(&|command| command.starts_with(&start))
            }
            Event::Containing(part) => {
                let part = line::original(part);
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
    /// Leaves `rest` as it is if no modifier is next.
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
    /// `^old^new^`, which must start the entry.
    fn quick_substitution(text: &'a str) -> Option<Designator<'a>> {
        let mut rest = text.strip_prefix('^')?;
        let modifiers = vec![Modifier::substitution(&mut rest, '^', false)];
        let source = &text[..text.len() - rest.len()];
        Some(Designator { source, event: Event::Ago(1), selection: Selection::All, modifiers })
    }

    /// What the text would be if its `!` started a designator.
    fn read(text: &'a str) -> Option<Designator<'a>> {
        let mut rest = text.strip_prefix('!')?;
        let (event, selection) = (Event::read(&mut rest)?, Selection::read(&mut rest));
        let modifiers = std::iter::from_fn(|| Modifier::read(&mut rest)).collect();
        let source = &text[..text.len() - rest.len()];
        Some(Designator { source, event, selection, modifiers }).filter(|_| source != "!")
    }

    /// Whether it is a designator between these texts. It must stand apart, since `!!x`, `!$x` and `!f(x)` are expressions.
    fn applies(&self, shell: &Shell, before: &str, after: &str) -> bool {
        let may_negate = matches!(self.event, Event::StartingWith(_) | Event::Numbered(_))
            || self.source.starts_with("!-");
        let last = before.chars().next_back();
        let stands_apart = last.is_none_or(|last| last.is_whitespace() || "(;|&=<>".contains(last))
            && after.chars().next().is_none_or(|next| next.is_whitespace() || ");|&/.>:".contains(next))
            && !after.starts_with("::");
        if !stands_apart || may_negate && self.negates_value(shell, before, after) {
            return false;
        }
        let (probe, at) = (format!("{before}{PLACEHOLDER}{after}"), before.len());
        let (marks, is_sh) = marks_of(shell, &probe);
        if is_in(&marks, at, &[Role::String, Role::Regex, Role::Comment]) {
            return false;
        }
        if !marks.iter().any(|mark| mark.span.range().contains(&at)) {
            // The marks stop at a mistake.
            let has_open_quote = ['"', '\''].iter().any(|&quote| before.matches(quote).count() % 2 == 1);
            return !may_negate && !has_open_quote && !before.contains("<<");
        }
        let is_program = is_in(&marks, at, &[Role::Program]);
        let is_code = |offset: usize| {
            !is_in(&marks, offset, &[Role::String, Role::Regex, Role::Comment, Role::Argument])
        };
        let is_statement = || {
            let count = |signs: [char; 3]| before.match_indices(signs).filter(|(at, _)| is_code(*at)).count();
            let start = before.rmatch_indices(';').find(|(at, _)| is_code(*at)).map_or(0, |(at, _)| at + 1);
            let lead = before[start..].trim_matches([' ', '\t']);
            let is_in_expression = marks.iter().any(|mark| {
                let offset = mark.span.range().start;
                matches!(mark.role, Role::Keyword | Role::Variable)
                    && (start..at).contains(&offset)
                    && is_code(offset)
            });
            count(['(', '[', '{']) == count([')', ']', '}'])
                && (matches!(lead, "" | "time") || lead.ends_with(['&', '|', '\n']) && !is_in_expression)
        };
        !may_negate || if is_program { is_sh || is_statement() } else { is_in(&marks, at, &[Role::Argument]) }
    }

    /// Whether a variable or a constant follows the `!`. The text itself may declare the variable.
    fn negates_value(&self, shell: &Shell, before: &str, after: &str) -> bool {
        identifier_at(&self.source.as_bytes()[1..]).is_some_and(|name| {
            matches!(name, "true" | "false" | "nil")
                || shell.variable(name).is_some()
                || is_in(
                    &parse(shell, &[before, self.source, after].concat()).marks,
                    before.len() + 1,
                    &[Role::Variable],
                )
        })
    }

    fn resolve(&self, shell: &Shell, before: &str) -> Result<String, String> {
        let command = self.event.find(shell, before).ok_or("the history has no such command")?;
        let picked = self.selection.pick(shell, &command).ok_or("that command has no such word")?;
        self.modifiers.iter().try_fold(picked.to_owned(), |text, modifier| modifier.apply(&text))
    }
}
