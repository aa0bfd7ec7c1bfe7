//! Expands the words of an Elk command into arguments: braces, tildes, values, field splitting and globs, in that
//! order.

use super::bounds::{MAX_BYTES, check_count, too_long};
use super::braces;
use super::session::DEFAULT_IFS;
use super::{Redirection, Session, Setup, glob};
use crate::syntax::only_shows_arguments;
use crate::sys::path::bytes_of;
use crate::value::code::{Piece, SetupTemplate, Slot, WordTemplate};
use crate::value::{Error, FaultKind, Result, Runtime, Text, Value, check_abort, excerpt, memory};

type Atom<'a> = braces::Atom<'a, Piece>;

impl braces::Piece for Piece {
    fn unquoted_text(&self) -> Option<&[u8]> {
        if let Piece::Text { bytes, quoted: false } = self { Some(bytes) } else { None }
    }
}

/// Expands the word templates of one command. `slots` holds the values of the expressions embedded in the words.
pub struct Expander<'a> {
    pub runtime: &'a mut dyn Runtime,
    pub session: &'a Session,
    pub slots: &'a [Value],
}

/// How a field that contains a wildcard is expanded.
#[derive(Clone, Copy, PartialEq)]
enum Globs {
    Off,
    /// To the matching paths, or to the field as written if nothing matches.
    OrAsWritten,
    OnlyMatches,
}

/// The fields (future arguments) of one word, while they are being built.
#[derive(Default)]
struct Fields {
    finished: Vec<glob::Glob>,
    current: Option<glob::Glob>,
    /// Whether splitting is off, so that the whole word becomes one field.
    joined: bool,
}

impl Fields {
    /// Appends to the current field, and starts one even if `bytes` is empty. `active` says whether wildcards in
    /// `bytes` count as wildcards.
    fn push(&mut self, bytes: &[u8], active: bool) {
        self.current.get_or_insert_default().push(bytes, active);
    }

    fn separate(&mut self) {
        if self.joined { self.push(b" ", false) } else { self.finished.extend(self.current.take()) }
    }

    fn push_split(&mut self, bytes: &[u8]) -> Result<()> {
        if self.joined {
            self.push(bytes, false);
            return Ok(());
        }
        for (index, piece) in bytes.split(|byte| DEFAULT_IFS.contains(byte)).enumerate() {
            if index > 0 {
                self.separate();
                check_count(self.finished.len()).and_then(|()| check_abort())?;
                memory::reserve(&mut self.finished, 1)?;
            }
            if !piece.is_empty() {
                self.push(piece, false);
            }
        }
        Ok(())
    }
}

impl Expander<'_> {
    fn slot(&self, slot: Slot) -> Value {
        self.slots.get(usize::from(slot)).cloned().unwrap_or_default()
    }

    /// Expands words into arguments. With `is_command`, the first word names a program; otherwise all the words are
    /// arguments of a function.
    pub fn words(&mut self, words: &[WordTemplate], is_command: bool) -> Result<Vec<Text>> {
        let mut arguments = Vec::with_capacity(words.len());
        words.iter().try_for_each(|word| self.word(word, &mut arguments, is_command))?;
        Ok(arguments)
    }

    /// Expands a command's `NAME=value` prefixes and the targets of its redirections.
    pub fn setup(&mut self, template: &SetupTemplate) -> Result<Setup> {
        let mut setup = Setup::default();
        let mut slots = std::borrow::Cow::Borrowed(self.slots);
        for (position, (name, value)) in template.assignments.iter().enumerate() {
            let value =
                Expander { runtime: self.runtime, session: self.session, slots: &slots }.one_word(value)?;
            for (_, slot) in template.forwarded.iter().filter(|(from, _)| *from == position) {
                slots.to_mut()[usize::from(*slot)] = Value::Text(value.clone());
            }
            setup.assignments.push((name.clone(), value));
        }
        for redirection in &template.redirections {
            let target = self.one_word(&redirection.target)?;
            setup.redirections.push(Redirection {
                descriptor: redirection.descriptor,
                kind: redirection.kind,
                target,
                no_clobber: false,
                access: None,
            });
        }
        Ok(setup)
    }

    /// Expands a word where exactly one string is needed, such as the target of a redirection. If that gives several
    /// fields or none, the word is expanded again without splitting or globbing.
    fn one_word(&mut self, word: &WordTemplate) -> Result<Text> {
        let mut arguments = Vec::new();
        self.word(word, &mut arguments, false)?;
        match word {
            WordTemplate::Fields { pieces, .. } if arguments.len() != 1 => self.joined(pieces),
            _ => Ok(arguments.pop().unwrap_or_default()),
        }
    }

    fn word(&mut self, word: &WordTemplate, arguments: &mut Vec<Text>, is_command: bool) -> Result<()> {
        match word {
            WordTemplate::Fixed(bytes) => arguments.push(Text::new(bytes)),
            WordTemplate::Joined(pieces) => arguments.push(self.joined(pieces)?),
            WordTemplate::Value { slot, lines } => match self.slot(*slot) {
                pipe @ Value::Pipe(_) if *lines => spread(self.runtime, pipe, arguments, is_command)?,
                value => add_argument(self.runtime, value, arguments)?,
            },
            WordTemplate::Fields { pieces, .. }
                if let [Piece::Value { slot, quoted: false }] = pieces[..]
                    && self.slot(slot).is_collection() =>
            {
                let collection = self.slot(slot);
                spread(self.runtime, collection, arguments, is_command)?;
            }
            WordTemplate::Fields { pieces, patterns: false } => {
                self.fields(&Atom::of(pieces), Globs::Off, arguments)?;
            }
            WordTemplate::Fields { pieces, patterns: true } | WordTemplate::Paths(pieces) => {
                let globs = if matches!(word, WordTemplate::Paths(_)) {
                    Globs::OnlyMatches
                } else {
                    Globs::OrAsWritten
                };
                let (first, mut length) = (arguments.len(), 0);
                braces::expand(&Atom::of(pieces), |atoms| {
                    if length > MAX_BYTES {
                        return Err(too_long());
                    }
                    self.fields(atoms, globs, arguments).map(|added| length += added)
                })?;
                if globs == Globs::OnlyMatches {
                    let mut paths = arguments.split_off(first);
                    paths.sort_unstable_by(|one, other| one[..].cmp(other));
                    paths.dedup();
                    arguments.extend(paths);
                }
            }
        }
        check_count(arguments.len())
    }

    /// Appends the arguments for one result of brace expansion. Returns their total length before globbing.
    fn fields(&mut self, atoms: &[Atom], globs: Globs, arguments: &mut Vec<Text>) -> Result<usize> {
        let (mut fields, mut length) = (Fields::default(), 0);
        self.atoms(atoms, &mut fields, false)?;
        for field in fields.finished.into_iter().chain(fields.current) {
            let paths = if globs == Globs::Off { None } else { field.matches_if_pattern()? };
            let written = field.into_bytes();
            length += written.len();
            let is_kept = paths.as_ref().is_none_or(|paths| paths.is_empty() && globs == Globs::OrAsWritten);
            let paths = paths.unwrap_or_default();
            memory::reserve(arguments, paths.len() + 1)?;
            if is_kept {
                arguments.push(written.into());
            }
            arguments.extend(paths.into_iter().map(Text::from));
            check_count(arguments.len())?;
        }
        Ok(length)
    }

    fn joined(&mut self, pieces: &[Piece]) -> Result<Text> {
        let mut fields = Fields { joined: true, ..Fields::default() };
        self.atoms(&Atom::of(pieces), &mut fields, false)?;
        Ok(fields.current.unwrap_or_default().into_bytes().into())
    }

    /// Expands the atoms of a word into `fields`. `splits` makes unquoted blanks separate fields, as they do in the
    /// `word` of `${NAME:-word}`.
    fn atoms(&mut self, atoms: &[Atom], fields: &mut Fields, splits: bool) -> Result<()> {
        let name: Vec<u8> = atoms.iter().map_while(Atom::bare).take_while(|&byte| byte != b'=').collect();
        let value_start = (atoms.get(name.len()).and_then(Atom::bare) == Some(b'=')
            && crate::syntax::is_identifier(&name))
        .then_some(name.len() + 1);
        let in_assignment = value_start.is_some() || fields.joined;
        let mut index = 0;
        while let Some(atom) = atoms.get(index) {
            let may_start_path = index == 0
                || Some(index) == value_start
                || in_assignment && atoms[index - 1].bare() == Some(b':');
            match *atom {
                Atom::Bare(b'~')
                    if may_start_path
                        && let Some((home, length)) = self.tilde(&atoms[index + 1..], in_assignment) =>
                {
                    fields.push(&home, false);
                    index += length;
                }
                Atom::Bare(b' ' | b'\t' | b'\n') if splits && !fields.joined => fields.separate(),
                Atom::Bare(byte) => fields.push(&[byte], true),
                Atom::Other(piece) => self.piece(piece, fields)?,
            }
            index += 1;
        }
        Ok(())
    }

    /// Expands the tilde prefix at the start of `rest`, the text after a `~`. Returns the directory and the length of
    /// the user name.
    fn tilde(&self, rest: &[Atom], in_assignment: bool) -> Option<(Text, usize)> {
        let ends = |byte: u8| byte == b'/' || in_assignment && byte == b':';
        let name: Vec<u8> = rest.iter().map_while(Atom::bare).take_while(|&byte| !ends(byte)).collect();
        if rest.get(name.len()).is_some_and(|next| next.bare().is_none()) {
            return None;
        }
        Some((self.session.tilde(&name)?, name.len()))
    }

    /// Converts a value to text, and checks that there is memory for the copies that expansion makes of it.
    fn text_of(&mut self, value: &Value) -> Result<Text> {
        let text = value.to_text(self.runtime)?;
        memory::claim(text.len().saturating_mul(2)).map(|()| text)
    }

    fn piece(&mut self, piece: &Piece, fields: &mut Fields) -> Result<()> {
        match piece {
            Piece::Text { bytes, .. } => fields.push(bytes, false),
            Piece::Value { slot, .. } => fields.push(&self.text_of(&self.slot(*slot))?, false),
            Piece::Parameter { slot, quoted } => {
                let items = match self.slot(*slot) {
                    Value::List(arguments) => arguments.to_vec(),
                    Value::Nil => vec![Value::text("")],
                    value => vec![value],
                };
                for (index, item) in items.iter().enumerate() {
                    if index > 0 {
                        fields.separate();
                    }
                    // A Pipe (a pipeline as a value) here is the output of `${program}`. That output is not split into
                    // fields, even when it is unquoted.
                    let text = self.text_of(item)?;
                    if *quoted || matches!(item, Value::Pipe(_)) {
                        fields.push(&text, false)
                    } else {
                        fields.push_split(&text)?
                    }
                }
            }
            Piece::Alternative { value, test, word, quoted } => {
                let (Piece::Value { slot, .. } | Piece::Parameter { slot, .. }) = **value else {
                    return Ok(());
                };
                let is_present = match self.slot(slot) {
                    Value::Nil => false,
                    Value::List(arguments) if matches!(**value, Piece::Parameter { .. }) => {
                        !arguments.is_empty()
                    }
                    text @ (Value::Text(_) | Value::Pipe(_)) => !test.empty_is_absent || text.is_true()?,
                    _ => true,
                };
                if *quoted {
                    fields.push(b"", false);
                }
                if is_present == test.when_present {
                    crate::value::with_stack_room(|| self.atoms(&Atom::of(word), fields, true))?;
                } else if is_present {
                    self.piece(value, fields)?;
                }
            }
        }
        Ok(())
    }
}

impl Session {
    /// The directory that `~name` stands for.
    pub fn tilde(&self, name: &[u8]) -> Option<Text> {
        match name {
            b"" => self.home(),
            b"+" => self.variable("PWD"),
            b"-" => self.variable("OLDPWD"),
            _ => Some(Text::new(&crate::sys::users::Account::named(name)?.home)),
        }
    }

    /// The home directory: `$HOME` if it is set, or else the one in the user database.
    pub fn home(&self) -> Option<Text> {
        self.variable("HOME").or_else(|| Some(Text::new(bytes_of(&dirs::home_dir()?))))
    }
}

/// Appends a parenthesised value to a command's arguments: one argument for each item of a sequence, or else a single
/// argument.
pub fn add_argument(runtime: &mut dyn Runtime, value: Value, arguments: &mut Vec<Text>) -> Result<()> {
    match value {
        Value::List(_) | Value::Tuple(_) | Value::Set(_) | Value::Range(_) | Value::Generator(_) => {
            spread(runtime, value, arguments, true)
        }
        _ => refuse_nil(&value, arguments)
            .and_then(|()| value.to_text(runtime))
            .map(|text| arguments.push(text)),
    }
}

fn spread(
    runtime: &mut dyn Runtime,
    items: Value,
    arguments: &mut Vec<Text>,
    is_command: bool,
) -> Result<()> {
    items.iterate(runtime)?.for_each(runtime, |runtime, item| {
        if is_command {
            refuse_nil(&item, arguments)?;
        }
        memory::push(arguments, item.to_text(runtime)?)?;
        check_count(arguments.len())
    })
}

/// Fails if nil would be passed to a program as the word `nil`. This covers the cases for which the compiler cannot
/// emit a check: an item of a collection, and an argument of a program that is called through a value.
fn refuse_nil(value: &Value, command: &[Text]) -> Result<()> {
    match command.first() {
        Some(name) if value.is_nil() && !only_shows_arguments(name) => {
            let (position, name) = (command.len(), excerpt(name, 100));
            let message =
                format!("argument {position} of `{name}` is nil, which it would get as the word `nil`");
            Err(Error::new(FaultKind::Refusal, message)
                .with_hint("leave it out with `where => item: item != nil`, or give a fallback with `??`"))
        }
        _ => Ok(()),
    }
}
