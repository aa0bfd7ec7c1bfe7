//! Imports the state that bash changed during a hand-over, by comparing its reports from before and after the code.
//!
//! Anything that bash sets for itself is the same in both reports, so it is not imported. The reports are parsed as
//! data and never executed.

use std::collections::BTreeMap;

use bstr::ByteSlice;

use super::report::Report;
use super::script::Task;
use super::state::{PROBE_LETTERS, is_shared_variable, is_tracing, shared_settings};
use crate::exec::traps::Condition;
use crate::exec::{Attributes, Name, Variable, is_executable};
use crate::sh::builtins::{self, shopt::Table};
use crate::sh::evaluate::Search;
use crate::sh::functions::Function;
use crate::sh::syntax::ast::{CommandKind, CompleteCommand, Item};
use crate::sh::syntax::{Parser, is_bash_option};
use crate::sh::{Dialect, Interpreter};
use crate::source::Source;
use crate::value::{Error, Result, Text};

/// Compares two maps. Returns each new or changed entry with its new value, and each removed entry with `None`.
fn differences<Key: Ord, Value: PartialEq>(
    mut before: BTreeMap<Key, Value>,
    after: BTreeMap<Key, Value>,
) -> Vec<(Key, Option<Value>)> {
    let changed = after.into_iter().filter(|(key, value)| before.remove(key).as_ref() != Some(value));
    let mut found = Vec::from_iter(changed.map(|(key, value)| (key, Some(value))));
    found.extend(before.into_keys().map(|key| (key, None)));
    found
}

/// Splits a listing such as the output of `declare -p` into commands. This needs the parser, because a quoted value
/// may span several lines.
fn commands(listing: &[u8]) -> impl Iterator<Item = CompleteCommand> + use<> {
    let mut parser = Parser::of_source(&Source::new("bash", listing), Dialect::Bash);
    std::iter::from_fn(move || parser.next_command().ok()?)
}

/// The words of a simple command, without their quotes. `None` if any needs expanding.
fn words(command: &CompleteCommand) -> Option<Vec<Text>> {
    let [Item::Sequential(and_or)] = &command.body[..] else { return None };
    let CommandKind::Simple(simple) = &and_or.first.commands.first()?.kind else { return None };
    simple.words.iter().map(|word| word.as_fixed().cloned()).collect()
}

/// Reads the traps from a report. EXIT is left out, because bash's real EXIT trap belongs to `driver.sh`.
fn traps(report: &Report) -> BTreeMap<Condition, Text> {
    let trap = |command| match &words(&command)?[..] {
        [_, _, action, name] => Some((Condition::named(name)?, action.clone())),
        _ => None,
    };
    let is_trap = |(condition, action): &(Condition, Text)| match condition {
        Condition::Exit => false,
        Condition::Signal(_) => **action != *b"-",
        // `driver.sh` removes an ERR, DEBUG or RETURN trap by setting it to the empty string.
        _ => !matches!(&**action, b"" | b"-"),
    };
    commands(report.text("traps")).filter_map(trap).filter(is_trap).collect()
}

/// Reads the `complete` commands from a report. The key is the last argument: a command name, `-D`, `-E` or `-I`.
fn completions(report: &Report) -> BTreeMap<Vec<u8>, Vec<Text>> {
    let entry = |command| {
        let arguments = words(&command)?.get(1..)?.to_vec();
        Some((arguments.last()?.to_vec(), arguments))
    };
    commands(report.text("completions")).filter_map(entry).collect()
}

/// One variable in the output of `declare -p`.
#[derive(PartialEq)]
struct Declared {
    /// The attribute flags, such as `-ax`.
    letters: String,
    /// The value as bash printed it, including its quotes or parentheses.
    value: Option<Vec<u8>>,
}

fn declarations(listing: &[u8]) -> BTreeMap<Vec<u8>, Declared> {
    let declared = |command: CompleteCommand| {
        let line = command.source.text.trim_ascii();
        let (head, value) =
            line.split_once_str("=").map_or((line, None), |(head, value)| (head, Some(value.to_vec())));
        // Before bash 5.1, `local` lists bare assignments.
        let mut fields = head.rsplit_str(" ");
        let (name, letters) = (fields.next()?, fields.next().unwrap_or_default().to_str_lossy().into_owned());
        is_shared_variable(name).then(|| (name.to_vec(), Declared { letters, value }))
    };
    commands(listing).filter_map(declared).collect()
}

impl Interpreter {
    /// Applies every difference between the two reports to this shell. A change that fails is reported, and the
    /// remaining changes are still applied.
    pub(super) fn apply_changes(&mut self, task: &Task, before: &Report, after: &Report) {
        let changed = |kind| differences(before.named(kind), after.named(kind));
        let changed_list = |kind| {
            (before.list(kind) != after.list(kind))
                .then(|| Vec::from_iter(after.list(kind).into_iter().map(Text::new)))
        };
        let mut results = Vec::new();
        if matches!(task, Task::Text(_)) {
            let locals = declarations(after.text("locals")).into_keys();
            results.extend(locals.map(|name| self.make_local(Name::new(&name), true)));
        }
        let [old, new] = [before, after].map(|report| declarations(report.text("variables")));
        for (name, declared) in differences(old, new) {
            results.push(self.apply_variable(Name::new(&name), declared));
        }
        // Restore how far `getopts` has read into a word such as `-abc`. This must come after the variables are
        // imported, because assigning `OPTIND` resets that position.
        let letters_read = PROBE_LETTERS.find(after.text("next-letter")).unwrap_or(0);
        self.session.environment.borrow_mut().option_offset =
            if letters_read == 0 { 0 } else { letters_read + 1 };
        results.extend(
            changed("function").into_iter().map(|(name, text)| self.apply_function(Name::new(name), text)),
        );
        for (name, text) in changed("alias") {
            match text {
                Some(text) => self.define_alias(&name.to_str_lossy(), text),
                None => _ = self.engine.symbols.borrow_mut().aliases.remove(&*name.to_str_lossy()),
            }
        }
        if let Some(arguments) = changed_list("argument").filter(|_| !matches!(task, Task::Call(_))) {
            let mut own = self.session.arguments.borrow_mut();
            own.truncate(1);
            own.extend(arguments);
        }
        if let Some(directories) = changed_list("pushed") {
            self.engine.directories.replace(directories);
        }
        for (condition, action) in differences(traps(before), traps(after)) {
            self.session.traps.borrow_mut().set(condition, action);
        }
        if before.text("on-exit") != after.text("on-exit") {
            let action = Some(Text::new(after.text("on-exit"))).filter(|action| !action.is_empty());
            self.session.traps.borrow_mut().set(Condition::Exit, action);
        }
        results.push(self.apply_options(before, after));
        if before.text("directory") != after.text("directory") {
            results.push(self.apply_directory(after.text("directory")));
        }
        if before.text("umask") != after.text("umask") {
            results.push(self.run_builtin_untraced("umask", &[after.text("umask").trim_ascii()]));
        }
        for (flag, values) in changed("limit") {
            if let Some((hard, soft)) = values.and_then(|values| values.trim_ascii().split_once_str("\n")) {
                results.push(self.run_builtin_untraced("ulimit", &[flag, hard]));
                results.push(self.run_builtin_untraced("ulimit", &[&b"-S"[..], flag, soft]));
            }
        }
        results.extend(changed("hashed").into_iter().map(|(name, path)| self.apply_hashed_path(name, path)));
        for (name, arguments) in differences(completions(before), completions(after)) {
            results.push(self.run_builtin_untraced(
                "complete",
                &arguments.unwrap_or_else(|| vec!["-r".into(), name.into()]),
            ));
        }
        for call in commands(after.text("bindings")).filter_map(|command| words(&command)) {
            results.push(self.run_builtin_untraced("bind", call.get(1..).unwrap_or_default()));
        }
        results.iter().filter_map(|result| result.as_ref().err()).for_each(|error| self.complain(error));
    }

    /// Runs a builtin directly, without triggering traps or `set -x`.
    fn run_builtin_untraced(&mut self, name: &str, arguments: &[impl AsRef<[u8]>]) -> Result<()> {
        let arguments = Vec::from_iter(arguments.iter().map(|word| Text::new(word.as_ref())));
        builtins::find(name.as_bytes(), Dialect::Bash)
            .map_or(Ok(0), |it| (it.run)(self, &arguments))
            .map(drop)
    }

    /// Imports a change to bash's `hash` table. bash also lists every program that it ran, so only a path that
    /// differs from the result of a `$PATH` search is taken to come from `hash -p`.
    fn apply_hashed_path(&mut self, name: &[u8], path: Option<&[u8]>) -> Result<()> {
        let found = self.locate_program(name, Search::Usual).ok();
        match path {
            Some(path) if found.as_deref() != Some(path) && is_executable(path) => {
                self.run_builtin_untraced("hash", &[&b"-p"[..], path, b"--", name])
            }
            None if self.pinned_programs().iter().any(|(pinned, _)| pinned == name) => {
                self.run_builtin_untraced("hash", &[&b"-d"[..], b"--", name])
            }
            _ => Ok(()),
        }
    }

    fn apply_variable(&mut self, name: Name, declared: Option<Declared>) -> Result<()> {
        let mut variable = Variable::unset();
        let Some(Declared { letters, value }) = declared else {
            self.session.environment.borrow_mut().store(name, variable);
            return Ok(());
        };
        if letters.contains(['a', 'A']) {
            variable.make_array(letters.contains('A'));
        }
        match value {
            Some(list) if variable.array.is_some() => {
                let entries = self.entries_of_text(&list, variable.is_associative())?;
                self.session.environment.borrow_mut().store(name, variable);
                self.assign_entries(name, entries, false)?;
                variable = self.lookup(name);
            }
            Some(quoted) => {
                let value = commands(&quoted).next().and_then(|command| words(&command)?.pop());
                variable.value =
                    Some(value.ok_or_else(|| Error::other(format!("`{name}` did not come back from bash")))?);
            }
            // This is `export name` with no value. Elk does not mark such a variable as `UNASSIGNED`.
            None if letters == "-x" => {}
            None => variable.attributes.insert(Attributes::UNASSIGNED),
        }
        variable.attributes |= Attributes::of_letters(&letters);
        (variable.is_exported, variable.is_read_only) = (letters.contains('x'), letters.contains('r'));
        self.session.environment.borrow_mut().store(name, variable);
        Ok(())
    }

    /// Imports a function, or removes it if `listed` is `None`. `listed` is a line such as `declare -fx name`,
    /// followed by the definition.
    fn apply_function(&self, name: Name, listed: Option<&[u8]>) -> Result<()> {
        let Some((head, text)) = listed.and_then(|listed| listed.split_once_str("\n")) else {
            return self.engine.define(name, None);
        };
        let has = |letter| head.split_str(" ").nth(1).is_some_and(|letters| letters.contains(&letter));
        let function = Function::parse(text)
            .ok_or_else(|| Error::other(format!("the function `{name}` did not come back from bash")))?;
        // A read-only function cannot be redefined, but its other attributes can still change.
        let function = match self.engine.function(name.text()) {
            Some(old) if old.is_read_only.get() => old,
            _ => self.engine.define(name, Some(function.clone())).map(|()| function)?,
        };
        function.is_traced.set(has(b't'));
        function.is_read_only.set(has(b'r'));
        self.engine.export_function(name, has(b'x'))
    }

    fn apply_options(&self, before: &Report, after: &Report) -> Result<()> {
        for (table, kind) in [(Table::Set, "set"), (Table::Shopt, "shopt")] {
            for setting in shared_settings(table) {
                let [was_on, is_on] = [before, after].map(|report| {
                    report.text(kind).split_str(":").any(|name| name == setting.name.as_bytes())
                });
                // Never import `expand_aliases` being off: a non-interactive bash turns it off by itself when it
                // leaves its POSIX mode.
                if was_on == is_on && !is_tracing(&setting) || setting.name == "expand_aliases" && !is_on {
                    continue;
                } else if is_on && is_bash_option(setting.name.as_bytes()) {
                    // Elk does not implement this option, but records it so that the next hand-over turns it on again.
                    self.engine.toggled_options.borrow_mut().insert(setting.name);
                } else {
                    setting.set(self, is_on)?;
                }
            }
        }
        Ok(())
    }

    fn apply_directory(&self, line: &[u8]) -> Result<()> {
        if crate::sys::directory::change_to(line.strip_suffix(b"\n").unwrap_or(line)).is_ok() {
            return Ok(());
        }
        // bash ended in a directory that no longer exists. Stay here, and make `$PWD` say so.
        let mut environment = self.session.environment.borrow_mut();
        let current = environment.working_directory();
        environment.export(b"PWD", current)
    }
}
