//! The table of shell variables. An environment variable is a shell variable that is exported.

use std::cell::OnceCell;
use std::ffi::CString;
use std::os::unix::fs::MetadataExt;
use std::rc::Rc;
use std::time::Instant;

use super::{Array, Attributes, Key, Name, Variable};
use crate::sys::path::{as_path, bytes_of};
use crate::sys::process;
use crate::sys::spawn::StringArray;
use crate::value::{Error, Result, Text, memory};

/// The longest chain of namerefs (`declare -n`) that is followed. A longer chain is treated as a cycle.
pub const MAX_REFERENCES: usize = 8;

/// The variables that libraries in this process read with `getenv`. These, and those whose names start with `XDG_`, are
/// copied to the C library's environment. Other variables are not copied, because `setenv` never frees memory.
const MIRRORED: [&[u8]; 8] = [b"HOME", b"PATH", b"TZ", b"TERM", b"TMPDIR", b"NO_COLOR", b"EDITOR", b"VISUAL"];

/// Sets or removes a variable in the C library's environment.
fn mirror(name: &[u8], value: Option<&[u8]>) {
    // Rust's standard library would treat an empty `$TMPDIR` as the working directory, so an empty one is removed.
    process::mirror_variable(name, value.filter(|value| name != b"TMPDIR" || !value.is_empty()));
}

#[derive(Clone, Default)]
struct Slot {
    variable: Variable,
    /// Whether the variable is copied to the C library's environment. `None` until the variable is first stored.
    is_mirrored: Option<bool>,
    /// The number of checkpoints that were open when this slot was last saved in the journal.
    level: u32,
}

/// A point in the history of the variables, which [`Environment::roll_back`] can return to.
pub struct Checkpoint {
    journal: usize,
    new_names: usize,
    option_offset: usize,
    seconds_set_at: Option<Instant>,
    times_seeded: u32,
}

#[derive(Default, Clone)]
pub struct Environment {
    /// The variables, indexed by [`Name::index`].
    slots: Vec<Slot>,
    /// The number of open checkpoints.
    level: u32,
    /// The undo log: each slot as it was before its first change after a checkpoint.
    journal: Vec<(Name, Slot)>,
    /// A cache of the exported variables, as the `NAME=value` array that `execve` takes.
    block: OnceCell<Rc<StringArray>>,
    /// The variables that have been stored for the first time, and that the Elk parser has yet to be told about.
    pub new_names: Vec<Name>,
    /// The position of `getopts` inside a group of options such as `-abc`. Setting `$OPTIND` resets it.
    pub option_offset: usize,
    /// When `$SECONDS` was last set, or else when the shell started.
    pub seconds_set_at: Option<Instant>,
    /// How many times `$RANDOM` has been assigned. Each assignment reseeds the random number generator.
    pub times_seeded: u32,
}

/// The previous state of variables that were changed temporarily, as by `NAME=value command`.
#[derive(Default, Clone)]
pub struct Saved(Vec<(Name, Variable)>);

impl Saved {
    pub fn holds(&self, name: Name) -> bool {
        self.0.iter().any(|(known, _)| *known == name)
    }

    /// Returns a variable's saved state. If it was saved more than once, this is the state that was saved first.
    pub fn get_mut(&mut self, name: Name) -> Option<&mut Variable> {
        self.0.iter_mut().find(|(known, _)| *known == name).map(|(_, variable)| variable)
    }

    /// Removes a variable from this list, so that it will not be restored, and returns its earliest saved state.
    pub fn take(&mut self, name: Name) -> Option<Variable> {
        let before = self.get_mut(name).map(std::mem::take);
        self.0.retain(|(known, _)| *known != name);
        before
    }

    pub fn names(&self) -> impl Iterator<Item = Name> {
        self.0.iter().map(|(name, _)| *name)
    }
}

pub fn read_only(name: Name) -> Error {
    Error::other(format!("`{name}` is read-only"))
}

/// The attributes that a variable starts with. Only `$RANDOM` and `$SECONDS` have any.
fn initial_attributes(name: Name) -> Attributes {
    if matches!(name, Name::RANDOM | Name::SECONDS) { Attributes::SEED } else { Attributes::empty() }
}

impl Environment {
    pub fn inherited() -> Environment {
        let mut environment = Environment { seconds_set_at: Some(Instant::now()), ..Environment::default() };
        for (name, value) in std::env::vars_os() {
            let (name, value) = (Name::new(bytes_of(&name)), Text::new(bytes_of(&value)));
            environment.slot(name).variable =
                Variable { is_exported: true, attributes: initial_attributes(name), ..value.into() };
        }
        if environment.get(b"TMPDIR").is_some_and(|path| path.is_empty()) {
            mirror(b"TMPDIR", None);
        }
        if let Some(directory) = environment.working_directory() {
            let _ = environment.export(b"PWD", Some(directory));
        }
        environment
    }

    /// Returns a variable's slot for writing. Every change goes through here, so that it is journalled if a checkpoint
    /// is open.
    #[inline]
    fn slot(&mut self, name: Name) -> &mut Slot {
        if self.slots.get(name.index()).is_none_or(|slot| slot.level != self.level) {
            self.prepare_slot(name);
        }
        &mut self.slots[name.index()]
    }

    #[cold]
    fn prepare_slot(&mut self, name: Name) {
        if name.index() >= self.slots.len() {
            self.slots.resize_with(name.index() + 1, Slot::default);
        }
        let slot = &mut self.slots[name.index()];
        if slot.level != self.level {
            self.journal.push((name, slot.clone()));
            slot.level = self.level;
        }
    }

    /// Opens a checkpoint, so that later changes can be rolled back. Only the variables that change are copied.
    pub fn checkpoint(&mut self) -> Checkpoint {
        self.level += 1;
        Checkpoint {
            journal: self.journal.len(),
            new_names: self.new_names.len(),
            option_offset: self.option_offset,
            seconds_set_at: self.seconds_set_at,
            times_seeded: self.times_seeded,
        }
    }

    /// Undoes every change since `checkpoint`, which must be the newest open one.
    pub fn roll_back(&mut self, checkpoint: Checkpoint) {
        while self.journal.len() > checkpoint.journal
            && let Some((name, earlier)) = self.journal.pop()
        {
            // `store` also updates the C library's environment and clears the cache of exported variables.
            self.store(name, earlier.variable.clone());
            self.slots[name.index()] = earlier;
        }
        self.level -= 1;
        self.new_names.truncate(checkpoint.new_names);
        self.option_offset = checkpoint.option_offset;
        (self.seconds_set_at, self.times_seeded) = (checkpoint.seconds_set_at, checkpoint.times_seeded);
    }

    /// Returns the working directory. `$PWD` is preferred if it really names that directory, because it keeps the
    /// symbolic links that the user followed.
    pub fn working_directory(&self) -> Option<Text> {
        let identity =
            |path: &[u8]| std::fs::metadata(as_path(path)).ok().map(|file| (file.dev(), file.ino()));
        let is_plain = |path: &[u8]| {
            path.starts_with(b"/")
                && !path.split(|&byte| byte == b'/').any(|part| part == b"." || part == b"..")
        };
        match self.get(b"PWD") {
            Some(path)
                if is_plain(path) && identity(path).is_some_and(|found| Some(found) == identity(b".")) =>
            {
                Some(path.clone())
            }
            _ => std::env::current_dir().ok().map(|path| Text::new(bytes_of(&path))),
        }
    }

    #[inline]
    pub fn variable(&self, name: Name) -> Option<&Variable> {
        self.slots.get(name.index()).map(|slot| &slot.variable)
    }

    #[inline]
    pub fn value(&self, name: Name) -> Option<&Text> {
        match self.variable(name)? {
            variable if variable.is_plain() => variable.value.as_ref(),
            _ => self.variable(self.dereferenced(name))?.text(),
        }
    }

    /// Follows a chain of namerefs to the variable at its end. It stops at a nameref to an array element, such as
    /// `a[1]`.
    fn dereferenced(&self, name: Name) -> Name {
        let next = |name: &Name| {
            let referent = self.variable(*name)?.referent()?;
            crate::syntax::is_identifier(referent).then(|| Name::new(referent))
        };
        std::iter::successors(Some(name), next).take(MAX_REFERENCES).last().unwrap_or(name)
    }

    pub fn get(&self, name: &[u8]) -> Option<&Text> {
        self.value(Name::known(name)?)
    }

    pub fn is_exported(&self, name: &[u8]) -> bool {
        Name::known(name).and_then(|name| self.variable(name)).is_some_and(|variable| variable.is_exported)
    }

    /// The variables for which `wanted` holds, sorted by name.
    pub fn select(&self, wanted: impl Fn(&Variable) -> bool) -> Vec<(&'static [u8], &Variable)> {
        let all = Name::all().zip(&self.slots).filter(|(_, slot)| wanted(&slot.variable));
        let mut selected: Vec<_> = all.map(|(name, slot)| (name.text(), &slot.variable)).collect();
        selected.sort_unstable_by_key(|(name, _)| *name);
        selected
    }

    /// Every variable that has a value, in order of name, and whether it is exported.
    pub fn all(&self) -> impl Iterator<Item = (&[u8], &Text, bool)> {
        let selected = self.select(|variable| variable.value.is_some()).into_iter();
        selected.filter_map(|(name, variable)| Some((name, variable.value.as_ref()?, variable.is_exported)))
    }

    /// Sets a variable, following namerefs. It is exported if `exports` is set or it already was. The caller must
    /// ensure that the value has no NUL byte.
    #[inline]
    pub fn assign(&mut self, name: Name, value: Text, exports: bool) -> Result<()> {
        let slot = self.slot(name);
        let is_private = !exports && !slot.variable.is_exported && slot.is_mirrored == Some(false);
        if is_private && slot.variable.is_plain() && !slot.variable.is_read_only && name != Name::OPTIND {
            (slot.variable.value, slot.variable.is_set_by_script) = (Some(value), true);
            return Ok(());
        }
        self.assign_without_dereferencing(self.dereferenced(name), value, exports)
    }

    /// Like [`Environment::assign`], but it does not follow namerefs, so it can set a nameref itself.
    pub fn assign_without_dereferencing(&mut self, name: Name, value: Text, exports: bool) -> Result<()> {
        if self.slot(name).variable.array.is_some() {
            return self.elements(name).map(|array| array.set(&Key::Index(0), value));
        }
        let old = &self.slot(name).variable;
        if old.is_read_only {
            return Err(read_only(name));
        }
        let (is_exported, outer_export) = (exports || old.is_exported, old.outer_export.clone());
        let attributes = if old.is_set_by_script {
            old.attributes - Attributes::UNASSIGNED
        } else {
            initial_attributes(name)
        };
        // Starting a program makes two copies of each exported value, so check now that there is memory for them.
        memory::claim(if is_exported { 2 * value.len() } else { 0 })?;
        match name {
            Name::SECONDS => self.seconds_set_at = Some(Instant::now()),
            Name::RANDOM => self.times_seeded = self.times_seeded.wrapping_add(1),
            _ => {}
        }
        self.store(name, Variable { is_exported, attributes, outer_export, ..value.into() });
        Ok(())
    }

    /// The fast path of `name+=more`: appends in place to an ordinary, unexported variable that has a value. For any
    /// other variable it changes nothing and returns false.
    pub fn append(&mut self, name: Name, more: &[u8]) -> Result<bool> {
        let Slot { variable, is_mirrored, .. } = self.slot(name);
        let is_free = variable.is_plain() && !variable.is_exported && !variable.is_read_only;
        match variable
            .value
            .as_mut()
            .filter(|_| is_free && *is_mirrored == Some(false) && name != Name::OPTIND)
        {
            Some(value) => value.append(more).map(|()| true),
            None => Ok(false),
        }
    }

    /// Returns a variable's array for writing. A variable that is not an array is first converted to an indexed one.
    pub fn elements(&mut self, name: Name) -> Result<&mut Array> {
        match &self.slot(name).variable {
            variable if variable.is_read_only => return Err(read_only(name)),
            variable if variable.array.is_none() => {
                self.change(name, |variable| _ = variable.make_array(false))
            }
            _ => {}
        }
        let variable = &mut self.slot(name).variable;
        variable.attributes.remove(Attributes::UNASSIGNED);
        Ok(variable.make_array(false))
    }

    /// Sets a variable. If it was already exported, it stays exported.
    pub fn set(&mut self, name: &[u8], value: Text) -> Result<()> {
        Environment::check(name, Some(&value))?;
        self.assign(Name::new(name), value, false)
    }

    /// Exports a variable. If `value` is `None`, the variable keeps its value, or stays without one until it is
    /// assigned.
    pub fn export(&mut self, name: &[u8], value: Option<Text>) -> Result<()> {
        Environment::check(name, value.as_deref())?;
        match value {
            Some(value) => self.assign(Name::new(name), value, true)?,
            None => self.change(Name::new(name), |variable| variable.is_exported = true),
        }
        Ok(())
    }

    pub fn unset(&mut self, name: &[u8]) -> Result<()> {
        let name = Name::new(name);
        if self.slot(name).variable.is_read_only {
            return Err(read_only(name));
        }
        self.store(name, Variable::unset());
        Ok(())
    }

    /// Changes a variable even if it is read-only.
    pub fn change(&mut self, name: Name, change: impl FnOnce(&mut Variable)) {
        let mut variable = self.slot(name).variable.clone();
        change(&mut variable);
        self.store(name, variable);
    }

    /// Fails if the name or value cannot go in a program's environment: an empty name, `=` in the name, or a NUL byte.
    pub fn check(name: &[u8], value: Option<&[u8]>) -> Result<()> {
        if name.is_empty() || name.iter().any(|byte| b"=\0".contains(byte)) {
            return Err(Error::other(format!(
                "{:?} cannot name an environment variable",
                bstr::BStr::new(name)
            )));
        }
        if value.is_some_and(|value| value.contains(&0)) {
            return Err(Error::other(format!(
                "the value of `${}` cannot hold a NUL byte",
                bstr::BStr::new(name)
            )));
        }
        Ok(())
    }

    /// Replaces a variable even if it is read-only.
    pub fn store(&mut self, name: Name, variable: Variable) {
        let is_mirrored = self.slot(name).is_mirrored.unwrap_or_else(|| {
            self.new_names.push(name);
            MIRRORED.contains(&name.text()) || name.text().starts_with(b"XDG_")
        });
        if is_mirrored {
            mirror(name.text(), variable.value.as_deref());
        }
        if name == Name::OPTIND {
            self.option_offset = 0;
        }
        let is_exported = variable.exported_value().is_some();
        let slot = self.slot(name);
        slot.is_mirrored = Some(is_mirrored);
        let old = std::mem::replace(&mut slot.variable, variable);
        if is_exported || old.exported_value().is_some() {
            self.block.take();
        }
    }

    /// Adds a variable to those that [`Environment::restore`] will put back.
    pub fn save(&mut self, name: Name, saved: &mut Saved) {
        saved.0.push((name, self.slot(name).variable.clone()));
    }

    /// Sets and exports the variables of `NAME=value command`. Pass the result to [`Environment::restore`] to undo
    /// that.
    pub fn overlay(&mut self, assignments: &[(Rc<str>, Text)]) -> Result<Saved> {
        let mut saved = Saved::default();
        for (name, value) in assignments {
            let laid = Environment::check(name.as_bytes(), Some(value))
                .and_then(|()| self.overlay_one(Name::new(name.as_bytes()), value.clone(), &mut saved));
            if let Err(error) = laid {
                self.restore(saved);
                return Err(error);
            }
        }
        Ok(saved)
    }

    /// Sets and exports one variable temporarily, and records its old state in `saved`. The temporary variable is a
    /// plain string, even if the old one was an array or had attributes.
    pub fn overlay_one(&mut self, name: Name, value: Text, saved: &mut Saved) -> Result<()> {
        let name = self.dereferenced(name);
        if self.slot(name).variable.is_read_only {
            return Err(read_only(name));
        }
        memory::claim(2 * value.len())?;
        self.save(name, saved);
        self.store(name, Variable { is_exported: true, ..value.into() });
        Ok(())
    }

    /// Restores the saved variables, and returns the state that they replaced, so that a second call swaps back.
    pub fn exchange(&mut self, saved: Saved) -> Saved {
        let mut replaced = Saved::default();
        for (name, variable) in saved.0.into_iter().rev() {
            self.save(name, &mut replaced);
            self.store(name, variable);
        }
        replaced
    }

    /// Resets every variable to its state in `earlier`, a copy of this table. Returns the state that was replaced.
    pub fn revert_to(&mut self, earlier: &Environment) -> Saved {
        let before = |name| earlier.variable(name).cloned().unwrap_or_default();
        let changed = self.select(|_| true).into_iter().map(|(name, now)| (Name::new(name), now));
        let changed =
            changed.filter(|(name, now)| !now.is_same(&before(*name))).map(|(name, _)| (name, before(name)));
        let saved = Saved(changed.collect());
        self.exchange(saved)
    }

    pub fn restore(&mut self, saved: Saved) {
        for (name, variable) in saved.0.into_iter().rev() {
            self.store(name, variable);
        }
    }

    /// The exported variables, as the `NAME=value` array that `execve` takes.
    pub fn block(&self) -> Rc<StringArray> {
        let entries = || {
            self.select(|variable| variable.exported_value().is_some()).into_iter().filter_map(
                |(name, variable)| CString::new([name, b"=", variable.exported_value()?].concat()).ok(),
            )
        };
        self.block.get_or_init(|| Rc::new(StringArray::new(entries().collect()))).clone()
    }
}
