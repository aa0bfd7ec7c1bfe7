//! Environment variables and shell variables, which differ only in being exported.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::ffi::CString;
use std::os::unix::fs::MetadataExt;
use std::rc::Rc;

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

#[derive(Clone)]
struct Variable {
    /// `None` for a name that was exported before it was set.
    value: Option<Text>,
    exported: bool,
}

#[derive(Default, Clone)]
pub struct Environment {
    variables: BTreeMap<Vec<u8>, Variable>,
    /// The exported variables as a child gets them.
    block: OnceCell<Rc<StringArray>>,
}

/// Variables as they were before a call's own assignments.
#[derive(Default)]
pub struct Saved(Vec<(Vec<u8>, Option<Variable>)>);

impl Environment {
    pub fn inherited() -> Environment {
        let variable = |value: &[u8]| Variable { value: Some(Text::new(value)), exported: true };
        let variables = std::env::vars_os()
            .map(|(name, value)| (name.into_encoded_bytes(), variable(bytes_of(&value))))
            .collect();
        let mut environment = Environment { variables, block: OnceCell::new() };
        if environment.get(b"TMPDIR").is_some_and(|path| path.is_empty()) {
            mirror(b"TMPDIR", None);
        }
        if let Some(directory) = environment.working_directory() {
            environment.store(b"PWD", Some(Variable { value: Some(directory), exported: true }));
        }
        environment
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

    pub fn get(&self, name: &[u8]) -> Option<&Text> {
        self.variables.get(name)?.value.as_ref()
    }

    pub fn is_exported(&self, name: &[u8]) -> bool {
        self.variables.get(name).is_some_and(|variable| variable.exported)
    }

    /// Every variable that has a value, in order of name, and whether it is exported.
    pub fn all(&self) -> impl Iterator<Item = (&[u8], &Text, bool)> {
        self.variables
            .iter()
            .filter_map(|(name, variable)| Some((&name[..], variable.value.as_ref()?, variable.exported)))
    }

    /// Sets a variable, which stays exported if it was.
    pub fn set(&mut self, name: &[u8], value: Text) -> Result<()> {
        let exported = self.is_exported(name);
        self.checked_store(name, Variable { value: Some(value), exported })
    }

    /// With no value, exports the one that the variable has or will get.
    pub fn export(&mut self, name: &[u8], value: Option<Text>) -> Result<()> {
        let value = value.or_else(|| self.get(name).cloned());
        self.checked_store(name, Variable { value, exported: true })
    }

    pub fn unexport(&mut self, name: &[u8]) {
        let value = self.get(name).cloned();
        self.store(name, Some(Variable { value, exported: false }));
    }

    pub fn unset(&mut self, name: &[u8]) {
        if self.variables.contains_key(name) {
            self.store(name, None);
        }
    }

    fn checked_store(&mut self, name: &[u8], variable: Variable) -> Result<()> {
        // Starting a program copies what is exported, twice.
        memory::claim(
            variable.value.as_ref().filter(|_| variable.exported).map_or(0, |value| 2 * value.len()),
        )?;
        Environment::check(name, variable.value.as_deref()).map(|()| self.store(name, Some(variable)))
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

    fn store(&mut self, name: &[u8], variable: Option<Variable>) {
        if MIRRORED.contains(&name) || name.starts_with(b"XDG_") {
            mirror(name, variable.as_ref().and_then(|variable| variable.value.as_deref()));
        }
        let exported = variable.as_ref().is_some_and(|variable| variable.exported);
        let old = match variable {
            Some(variable) => self.variables.insert(name.to_vec(), variable),
            None => self.variables.remove(name),
        };
        if exported || old.is_some_and(|old| old.exported) {
            self.block.take();
        }
    }

    /// Exports `assignments` until the result is given to [`Environment::restore`].
    pub fn overlay(&mut self, assignments: &[(Rc<str>, Text)]) -> Result<Saved> {
        let mut saved = Saved::default();
        for (name, value) in assignments {
            saved.0.push((name.as_bytes().to_vec(), self.variables.get(name.as_bytes()).cloned()));
            if let Err(error) = self.export(name.as_bytes(), Some(value.clone())) {
                self.restore(saved);
                return Err(error);
            }
        }
        Ok(saved)
    }

    pub fn restore(&mut self, saved: Saved) {
        for (name, variable) in saved.0.into_iter().rev() {
            self.store(&name, variable);
        }
    }

    pub fn block(&self) -> Rc<StringArray> {
        let entries = || {
            self.all()
                .filter(|(.., exported)| *exported)
                .filter_map(|(name, value, _)| CString::new([name, b"=", value].concat()).ok())
        };
        self.block.get_or_init(|| Rc::new(StringArray::new(entries().collect()))).clone()
    }
}
