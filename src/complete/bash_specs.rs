//! Runs the completion specifications registered with bash's `complete` command, and converts their replies to
//! candidates.

use std::ops::Range;

use bstr::ByteSlice;

use super::cursor_context::{CursorContext, Place, Purpose};
use super::quoting::Rules;
use super::{sh_cursor_context, typed_word};
use crate::arguments::candidates::{self, Candidate, PathFilter};
use crate::sh::Interpreter;
use crate::sh::completion::{
    ANY_COMMAND, CommandLine, CompletionOptions, EMPTY_LINE, FIRST_WORD, Matches, rest_of_command, unquoted,
};
use crate::syntax::Symbols;
use crate::sys::path::as_path;
use crate::vm::Vm;

/// Where a command's completion specification comes from.
#[derive(Clone, Copy, PartialEq)]
pub enum SpecOrigin {
    /// The user's own setup registered it for this specific command.
    User,
    /// It comes from the bash-completion package, or is the default for all commands (`complete -D`).
    General,
}

pub struct Answer {
    pub found: Vec<Candidate>,
    /// Whether Elk's own completers should be tried if nothing was found.
    pub falls_back: bool,
    /// Whether the specification comes from the bash-completion package.
    pub is_packaged: bool,
}

/// The command around the cursor, as it was typed.
#[derive(Clone, Copy)]
pub struct Command<'a> {
    pub context: &'a CursorContext,
    pub rules: Rules,
    /// The ranges in `context.text` of the words before the word at the cursor.
    pub earlier: &'a [Range<usize>],
    /// The line after the cursor.
    pub after: &'a str,
    /// The value of the half-typed word, with its quotes removed and its variables expanded.
    pub word: &'a [u8],
}

pub fn spec_origin(vm: &Vm, name: &[u8]) -> Option<SpecOrigin> {
    let known = vm.shell.sh.completions.borrow();
    match known.of_command(name) {
        Some(specification) if !specification.is_packaged => Some(SpecOrigin::User),
        other => other.or(known.specifications.get(ANY_COMMAND)).map(|_| SpecOrigin::General),
    }
}

/// Completes an argument of an alias that has its own specification. `before` is the line up to the cursor.
pub fn of_alias(vm: &Vm, before: &str, command: Command) -> Option<Vec<Candidate>> {
    if vm.shell.sh.completions.borrow().specifications.is_empty() {
        return None;
    }
    let context = sh_cursor_context::find(before, before.len(), &Symbols::default())?;
    let Place::Word { purpose: Purpose::Argument(earlier), .. } = &context.place else { return None };
    let name = &context.text[earlier.first()?.clone()];
    let is_alias = vm.shell.symbols.borrow().aliases.contains_key(name);
    if !is_alias || spec_origin(vm, name.as_bytes()) != Some(SpecOrigin::User) {
        return None;
    }
    Command { context: &context, earlier, rules: Rules::Sh, ..command }
        .ask(vm, name.as_bytes())?
        .unless_falling_back()
}

/// Completes a command's name with the specification for an empty line (`complete -E`) or a first word
/// (`complete -I`).
pub fn of_first_word(vm: &Vm, command: Command) -> Option<Vec<Candidate>> {
    let is_empty = command.context.text.trim().is_empty() && command.after.is_empty();
    let mut names = is_empty.then_some(EMPTY_LINE).into_iter().chain([FIRST_WORD]);
    let name = names.find(|name| vm.shell.sh.completions.borrow().of_command(name).is_some())?;
    command.ask(vm, name)?.unless_falling_back()
}

impl Answer {
    /// Returns the candidates, or `None` if there are none and other completers should be tried.
    pub fn unless_falling_back(self) -> Option<Vec<Candidate>> {
        (!self.found.is_empty() || !self.falls_back).then_some(self.found)
    }
}

impl Command<'_> {
    pub fn ask(&self, vm: &Vm, name: &[u8]) -> Option<Answer> {
        let first = self.earlier.first().map_or(self.context.start, |word| word.start);
        let before = self.context.text.as_bytes().get(first..)?;
        let text = [before, rest_of_command(before, self.after.as_bytes())].concat();
        // bash-completion's functions evaluate the words that they are given, so never pass them a substitution.
        let could_run = ["$(", "`", "<(", ">(", "${", "$["].iter().any(|opener| text.contains_str(opener));
        if could_run && spec_origin(vm, name) == Some(SpecOrigin::General) {
            return None;
        }
        let line = CommandLine { text, point: before.len() };
        let mut sh = Interpreter::new(vm.shell.sh.clone(), vm.descriptors.clone());
        let mut replies = sh.complete_line(name, &line).ok()??;
        let has = |wanted| replies.completion_options.intersects(wanted);
        let (adds_directories, ends_in_directories) =
            (has(CompletionOptions::PLUS_DIRECTORIES), has(CompletionOptions::DIRECTORY_NAMES));
        let falls_back =
            has(CompletionOptions::DEFAULT | CompletionOptions::BASH_DEFAULT) || replies.is_packaged;
        if !has(CompletionOptions::NO_SORT) {
            candidates::in_menu_order(&mut replies.words, |word| &word[..]);
        }
        let head = before.get(self.context.start - first..replies.start).unwrap_or_default();
        let mut found = self.candidates(vm, head, &replies);
        if adds_directories || ends_in_directories && found.is_empty() {
            let head = self.value(vm, head);
            let directories = candidates::paths(
                self.word.strip_prefix(&head[..]).unwrap_or_default(),
                PathFilter::Directories,
            );
            found.extend(directories.into_iter().map(|directory| directory.after(&head)));
        }
        Some(Answer { found, falls_back, is_packaged: replies.is_packaged })
    }

    fn value(&self, vm: &Vm, source: &[u8]) -> Vec<u8> {
        typed_word::value(vm, &source.to_str_lossy(), self.context.language, self.rules).to_vec()
    }

    /// Converts the replies to candidates. `head` is the start of the typed word, which the replies do not replace.
    fn candidates(&self, vm: &Vm, head: &[u8], replies: &Matches) -> Vec<Candidate> {
        let typed = self.context.typed().as_bytes().strip_prefix(head).unwrap_or_default();
        let (directory, name) = typed.split_at(typed.rfind_byte(b'/').map_or(0, |slash| slash + 1));
        // A reply repeats a typed `~/` or `$NAME/` literally, but a candidate must hold the expanded directory.
        let real_directory = self.value(vm, &[head, directory].concat());
        let (head, directory) = (self.value(vm, head), unquoted(directory));
        let are_files = replies.completion_options.contains(CompletionOptions::FILE_NAMES);
        let candidate = |reply: &[u8]| {
            let (reply, description) = if are_files { (reply, None) } else { described(reply) };
            // A reply that is not a file name is already quoted, and may include the space that ends the word.
            let trimmed = reply.trim_end_with(|last| last == ' ');
            let has_space = !are_files && trimmed.len() < reply.len() && !trimmed.ends_with(b"\\");
            let reply = if has_space { trimmed } else { reply };
            let is_quoted = reply.contains(&b'\\') || matches!(reply, [b'"' | b'\'', ..]);
            let mut label = if is_quoted && !are_files { unquoted(reply) } else { reply.to_vec() };
            let mut text = match label.strip_prefix(&directory[..]) {
                Some(rest) => [&real_directory, rest].concat(),
                None => [&head[..], &label].concat(),
            };
            let mut is_final = has_space || !replies.completion_options.contains(CompletionOptions::NO_SPACE);
            if are_files {
                if !text.ends_with(b"/") && as_path(text.strip_prefix(&head[..]).unwrap_or(&text)).is_dir() {
                    text.push(b'/');
                    label.push(b'/');
                }
                is_final &= !text.ends_with(b"/");
                label.drain(
                    ..label[..label.len().saturating_sub(1)].rfind_byte(b'/').map_or(0, |slash| slash + 1),
                );
                // Put `./` before a file named like `-rf`, which a program would otherwise read as flags.
                if matches!(text[..], [b'-' | b'+', ..]) && self.word.is_empty() && as_path(&text).exists() {
                    text.splice(..0, *b"./");
                }
            }
            Candidate { text, label, description: None, is_final }.described(description)
        };
        let mut found: Vec<Candidate> = replies
            .words
            .iter()
            .filter(|reply| !reply.trim_ascii().is_empty())
            .map(|reply| candidate(reply))
            .collect();
        // Offer hidden files only after a dot has been typed, as Elk's own path completion does.
        if are_files && name.is_empty() {
            found.retain(|file| !file.label.starts_with(b"."));
        }
        found
    }
}

/// Splits a reply of the form `word (description)`, with two spaces between. Some programs reply that way because
/// bash has no descriptions.
fn described(reply: &[u8]) -> (&[u8], Option<&[u8]>) {
    match reply.strip_suffix(b")").and_then(|text| text.split_once_str("  (")) {
        Some((word, description)) => (word.trim_ascii_end(), Some(description)),
        None => (reply, None),
    }
}
