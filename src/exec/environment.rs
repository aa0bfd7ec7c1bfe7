//! The one table of environment variables and shell variables, which differ only in being exported.

use std::cell::OnceCell;
use std::ffi::CString;
use std::os::unix::fs::MetadataExt;
use std::rc::Rc;

use super::Name;
use crate::sys::path::{as_path, bytes_of};
use crate::sys::process;
use crate::sys::spawn::StringArray;
use crate::value::{Error, Result, Text, memory};

/// What the libraries in this process read. Other names stay out of the C library's table, which never frees.
const MIRRORED: [&[u8]; 8] = [b"HOME", b"PATH", b"TZ", b"TERM", b"TMPDIR", b"NO_COLOR", b"EDITOR", b"VISUAL"];

fn mirror(name: &[u8], value: Option<&[u8]>) {
    // Rust's library takes an empty `$TMPDIR` for the working directory.
    process::mirror_variable(name, value.filter(|value| name != b"TMPDIR" || !value.is_empty()));
}

#[derive(Clone, Default)]
pub struct Variable {
    /// `None` for a name that has only attributes.
    pub value: Option<Text>,
    pub is_exported: bool,
    pub is_read_only: bool,
    /// Whether a script has set or unset it. Until then, sh text may find a value for the name elsewhere.
    pub is_claimed: bool,
}

#[derive(Clone, Default)]
struct Slot {
    variable: Variable,
    /// Unknown until the name is first stored to.
    is_mirrored: Option<bool>,
}

#[derive(Default, Clone)]
pub struct Environment {
    /// By the index of the name.
    slots: Vec<Slot>,
    /// The exported variables as a child gets them.
    block: OnceCell<Rc<StringArray>>,
    /// Names that have been stored to for the first time, for the parser to learn of.
    pub new_names: Vec<Name>,
    /// How far `getopts` has come in a word such as `-abc`. Setting `$OPTIND` starts it afresh.
    pub option_offset: usize,
}

/// Variables as they were before a call's own assignments.
#[derive(Default, Clone)]
pub struct Saved(Vec<(Name, Variable)>);

impl Saved {
    pub fn holds(&self, name: Name) -> bool {
        self.0.iter().any(|(known, _)| *known == name)
    }
}

fn read_only(name: Name) -> Error {
    Error::other(format!("`{name}` is read-only"))
}

impl Environment {
    pub fn inherited() -> Environment {
        let mut environment = Environment::default();
        for (name, value) in std::env::vars_os() {
            let value = Some(Text::new(bytes_of(&value)));
            environment.slot(Name::new(bytes_of(&name))).variable =
                Variable { value, is_exported: true, is_read_only: false, is_claimed: true };
        }
        if environment.get(b"TMPDIR").is_some_and(|path| path.is_empty()) {
            mirror(b"TMPDIR", None);
        }
        if let Some(directory) = environment.working_directory() {
            let _ = environment.export(b"PWD", Some(directory));
        }
        environment
    }

    #[inline]
    fn slot(&mut self, name: Name) -> &mut Slot {
        if name.index() >= self.slots.len() {
            self.slots.resize_with(name.index() + 1, Slot::default);
        }
        &mut self.slots[name.index()]
    }

    /// `$PWD` if it really names the working directory, since that keeps the links it was reached by.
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
        self.variable(name)?.value.as_ref()
    }

    pub fn get(&self, name: &[u8]) -> Option<&Text> {
        self.value(Name::known(name)?)
    }

    pub fn is_exported(&self, name: &[u8]) -> bool {
        Name::known(name).and_then(|name| self.variable(name)).is_some_and(|variable| variable.is_exported)
    }

    /// The variables that are `wanted`, in order of name.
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

    /// Sets a variable to a value that holds no NUL. It stays exported if it was.
    #[inline]
    pub fn assign(&mut self, name: Name, value: Text, exports: bool) -> Result<()> {
        let slot = self.slot(name);
        let is_exported = exports || slot.variable.is_exported;
        if slot.variable.is_read_only {
            return Err(read_only(name));
        }
        if !is_exported && slot.is_mirrored == Some(false) && name != Name::OPTIND {
            (slot.variable.value, slot.variable.is_claimed) = (Some(value), true);
            return Ok(());
        }
        // Starting a program copies what is exported, twice.
        memory::claim(if is_exported { 2 * value.len() } else { 0 })?;
        self.store(name, Variable { value: Some(value), is_exported, is_read_only: false, is_claimed: true });
        Ok(())
    }

    /// Sets a variable, which stays exported if it was.
    pub fn set(&mut self, name: &[u8], value: Text) -> Result<()> {
        Environment::check(name, Some(&value))?;
        self.assign(Name::new(name), value, false)
    }

    /// With no value, exports the one that the variable has or will get.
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
        self.store(name, Variable { is_claimed: true, ..Variable::default() });
        Ok(())
    }

    /// Changes a variable even if it is read-only.
    pub fn change(&mut self, name: Name, change: impl FnOnce(&mut Variable)) {
        let mut variable = self.slot(name).variable.clone();
        change(&mut variable);
        self.store(name, variable);
    }

    /// Refuses what no program could be given.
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

    fn store(&mut self, name: Name, variable: Variable) {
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
        let is_exported = variable.is_exported;
        let old = std::mem::replace(self.slot(name), Slot { variable, is_mirrored: Some(is_mirrored) });
        if is_exported || old.variable.is_exported {
            self.block.take();
        }
    }

    /// Adds a variable to those that [`Environment::restore`] will put back.
    pub fn save(&mut self, name: Name, saved: &mut Saved) {
        saved.0.push((name, self.slot(name).variable.clone()));
    }

    /// Exports `assignments` until the result is given to [`Environment::restore`].
    pub fn overlay(&mut self, assignments: &[(Rc<str>, Text)]) -> Result<Saved> {
        let mut saved = Saved::default();
        for (name, value) in assignments {
            self.save(Name::new(name.as_bytes()), &mut saved);
            if let Err(error) = self.export(name.as_bytes(), Some(value.clone())) {
                self.restore(saved);
                return Err(error);
            }
        }
        Ok(saved)
    }

    /// Puts back what was saved, and gives what it takes to undo that.
    pub fn exchange(&mut self, saved: Saved) -> Saved {
        let mut replaced = Saved::default();
        for (name, variable) in saved.0.into_iter().rev() {
            self.save(name, &mut replaced);
            self.store(name, variable);
        }
        replaced
    }

    pub fn restore(&mut self, saved: Saved) {
        for (name, variable) in saved.0.into_iter().rev() {
            self.store(name, variable);
        }
    }

    pub fn block(&self) -> Rc<StringArray> {
        let entries = || {
            self.select(|variable| variable.is_exported).into_iter().filter_map(|(name, variable)| {
                CString::new([name, b"=", variable.value.as_ref()?].concat()).ok()
            })
        };
        self.block.get_or_init(|| Rc::new(StringArray::new(entries().collect()))).clone()
    }
}
