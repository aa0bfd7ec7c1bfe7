//! Reads variables for sh code: resolves names, namerefs (`declare -n`) and subscripts, and returns their values.
//!
//! A variable with no attributes takes a fast path. Most of this folder is for bash's arrays, namerefs and attributes.
//!
//! | State of a name | Its value |
//! |---|---|
//! | Unclaimed: no script has set or unset it | That of an Elk variable, one from the `computed` module, or none |
//! | Unset | None, even if one could be computed |
//! | Declared (`Attributes::UNASSIGNED`) | None yet, but it has attributes |
//! | Set | A string or an array |
//!
//! `stored` returns a variable exactly as the variable table holds it. `lookup` also supplies the Elk or computed value
//! of an unclaimed name. `resolve` follows namerefs.

mod assign;
mod computed;
mod declare_output;
mod locale;
mod locals;

use super::Interpreter;
use super::syntax::ast::{Arithmetic, Parameter, Subscript};
use super::syntax::{Parser, is_name};
use crate::exec::{Attributes, Key, MAX_REFERENCES, Name, Variable};
use crate::source::Source;
use crate::value::{Error, Result, Text, excerpt};

pub(super) use assign::Entry;
pub(super) use computed::{Call, Random};
pub(super) use declare_output::{attribute_letters, declaration, elements_text};

/// A variable or an array element that can be read or assigned, after namerefs have been followed.
#[derive(Clone)]
pub struct Place {
    pub name: Name,
    pub selector: Selector,
}

/// Which part of a variable a [`Place`] means.
#[derive(Clone)]
pub enum Selector {
    /// The variable itself, with no subscript.
    Whole,
    /// One element. An index such as `-1` has already been converted to count from the start of the array. If the
    /// result is still negative, it lies before the first element and is invalid.
    One(Key),
    /// All elements: `[@]`, or `[*]` if `is_joined` is true.
    All { is_joined: bool },
}

impl From<Name> for Place {
    fn from(name: Name) -> Place {
        Place { name, selector: Selector::Whole }
    }
}

impl std::fmt::Display for Place {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.selector {
            Selector::Whole => self.name.fmt(out),
            Selector::One(key) => write!(out, "{}[{}]", self.name, key.text()),
            Selector::All { is_joined } => {
                write!(out, "{}[{}]", self.name, if *is_joined { '*' } else { '@' })
            }
        }
    }
}

/// Formats an integer as decimal text.
#[inline]
pub fn decimal(number: i64) -> Text {
    Text::new(itoa::Buffer::new().format(number).as_bytes())
}

pub(super) fn invalid_name(word: &[u8]) -> Error {
    Error::other(format!("`{}` is not a valid name", excerpt(word, 80)))
}

pub(super) fn bad_subscript(name: Name) -> Error {
    Error::other(format!("this subscript names no element that `{name}` could have"))
}

impl Interpreter {
    /// Returns the value of `$name`, or `None` if it is not set.
    #[inline]
    pub fn variable(&self, name: Name) -> Option<Text> {
        self.plain_variable(name).or_else(|| self.variable_slow_path(name))
    }

    /// The fast path for `$name`: returns the value only if the variable is set and has no attributes.
    #[inline]
    pub(super) fn plain_variable(&self, name: Name) -> Option<Text> {
        self.session
            .environment
            .borrow()
            .variable(name)
            .filter(|variable| variable.attributes.is_empty())?
            .value
            .clone()
    }

    /// Whether the variable is a nameref to a whole array, such as `other[@]`.
    pub(super) fn refers_to_list(&self, name: Name) -> bool {
        self.referent(name).is_some_and(|referent| referent.ends_with(b"[@]") || referent.ends_with(b"[*]"))
    }

    /// The slow path for `$name`, which handles computed variables, arrays and namerefs.
    #[inline(never)]
    fn variable_slow_path(&self, name: Name) -> Option<Text> {
        let variable = self.lookup(name);
        match variable.referent().and_then(|_| self.resolve_plain_references(name)) {
            None if variable.referent().is_none() => variable.text().cloned(),
            Some(target) => self.lookup(target).text().cloned(),
            // The nameref's subscript leads back to the nameref. This function cannot fail, so treat it as unset.
            None if self.indirections > MAX_REFERENCES => None,
            // The nameref's target has a subscript, or the chain of namerefs is too long. `resolve` handles both, but
            // needs a mutable interpreter, so use a copy.
            None => {
                let mut sh = self.clone();
                sh.resolve(name)
                    .map(|place| sh.read(&place))
                    .inspect_err(|error| self.complain(error))
                    .ok()?
            }
        }
    }

    /// Returns a variable without following namerefs. If no script has set or unset it, its value may come from an
    /// Elk variable or be computed.
    pub fn lookup(&self, name: Name) -> Variable {
        let own = self.stored(name);
        match own.is_set_by_script || own.value.is_some() {
            true if own.attributes.contains(Attributes::SEED) && !self.is_posix() => {
                Variable { value: Some(self.random_or_seconds(name, own.value.as_ref())), ..own }
            }
            true => own,
            false => self
                .computed(name)
                .map_or(own.clone(), |found| Variable { is_exported: own.is_exported, ..found }),
        }
    }

    /// Returns the `wanted` variables whose names start with `prefix`, sorted by name. Includes bash's computed
    /// variables.
    pub(super) fn variables(
        &self,
        prefix: &[u8],
        wanted: impl Fn(Name, &Variable) -> bool,
    ) -> Vec<(Name, Variable)> {
        let environment = self.session.environment.borrow();
        let stored = environment
            .select(Variable::exists)
            .into_iter()
            .map(|(name, _)| name)
            .filter(|name| is_name(name));
        let computed =
            computed::LISTED.split_ascii_whitespace().filter(|_| !self.is_posix()).map(str::as_bytes);
        let names: std::collections::BTreeSet<&[u8]> =
            stored.chain(computed).filter(|name| name.starts_with(prefix)).collect();
        let all = names.into_iter().map(Name::new).map(|name| (name, self.lookup(name)));
        all.filter(|(name, variable)| variable.exists() && wanted(*name, variable)).collect()
    }

    /// Returns the sorted names of the variables that are set and start with `prefix`.
    pub fn variable_names(&self, prefix: &[u8]) -> Vec<Text> {
        let found = self.variables(prefix, |_, variable| variable.is_set());
        found.into_iter().map(|(name, _)| Text::new(name.text())).collect()
    }

    /// Returns a variable exactly as the table holds it, with no computed or Elk value.
    pub(super) fn stored(&self, name: Name) -> Variable {
        self.session.environment.borrow().variable(name).cloned().unwrap_or_default()
    }

    /// If the variable is a nameref, returns the text of its target.
    pub(super) fn referent(&self, name: Name) -> Option<Text> {
        self.session.environment.borrow().variable(name)?.referent().cloned()
    }

    /// Follows a chain of namerefs to its end. Returns `None` if a target has a subscript or the chain is too long.
    fn resolve_plain_references(&self, mut name: Name) -> Option<Name> {
        for _ in 0..MAX_REFERENCES {
            match self.referent(name) {
                None => return Some(name),
                Some(referent) => name = is_name(&referent).then(|| Name::new(&referent))?,
            }
        }
        None
    }

    /// Follows namerefs, and returns the variable or element that a name finally stands for.
    pub(super) fn resolve(&mut self, name: Name) -> Result<Place> {
        let mut last = name;
        for _ in 0..MAX_REFERENCES {
            match self.referent(last) {
                None => return Ok(last.into()),
                Some(referent) if is_name(&referent) => last = Name::new(&referent),
                Some(referent) => return self.with_indirection(|sh| sh.place_named(&referent)),
            }
        }
        Err(Error::other(format!("the references from `{name}` go round in a circle")))
    }

    /// Parses and resolves text such as `name` or `name[i + 1]`.
    pub(super) fn place_named(&mut self, text: &[u8]) -> Result<Place> {
        if is_name(text) {
            return self.resolve(Name::new(text));
        }
        match Parser::of_source(&Source::new("sh", text), self.dialect).whole_parameter() {
            Some((source, Parameter::Variable(name), subscript)) => {
                self.with_source(&source, |sh| sh.place(name, subscript.as_ref()))
            }
            _ => Err(invalid_name(text)),
        }
    }

    pub(super) fn place(&mut self, name: Name, subscript: Option<&Subscript>) -> Result<Place> {
        match subscript {
            None => self.resolve(name),
            Some(Subscript::One(subscript)) => self.element(name, subscript),
            Some(all) => {
                let selector = Selector::All { is_joined: matches!(all, Subscript::Joined) };
                self.resolve_array(name).map(|name| Place { name, selector })
            }
        }
    }

    /// Follows namerefs for a name that is used as an array. Fails if they lead to a single element.
    pub(super) fn resolve_array(&mut self, name: Name) -> Result<Name> {
        match self.resolve(name)? {
            Place { name, selector: Selector::Whole } => Ok(name),
            element => {
                Err(Error::other(format!("`{name}` stands for `{element}`, which can have no elements")))
            }
        }
    }

    pub(super) fn element(&mut self, name: Name, subscript: &Arithmetic) -> Result<Place> {
        let name = self.resolve_array(name)?;
        let key = match self.is_associative(name) {
            true => Key::Word(self.text_of_parts(&subscript.parts)?),
            false => self.arithmetic(subscript).map(|index| self.index(name, index))?,
        };
        Ok(Place { name, selector: Selector::One(key) })
    }

    pub(super) fn is_associative(&self, name: Name) -> bool {
        self.session.environment.borrow().variable(name).is_some_and(Variable::is_associative)
    }

    /// Converts an index to an array key. A negative index counts from the end of the array.
    pub(super) fn index(&self, name: Name, index: i64) -> Key {
        let end = || self.lookup(name).array.map_or(0, |array| array.end());
        Key::Index(if index < 0 { index + end() } else { index })
    }

    /// Returns the value at a place, or `None` if it is not set. An invalid subscript also prints an error.
    pub(super) fn read(&self, place: &Place) -> Option<Text> {
        let variable = self.lookup(place.name);
        match &place.selector {
            Selector::Whole => variable.text().cloned(),
            Selector::One(key) if is_invalid_key(key) => {
                self.complain(&bad_subscript(place.name));
                None
            }
            Selector::One(key) => variable.element(key).cloned(),
            Selector::All { .. } => {
                Some(variable.values()).filter(|all| !all.is_empty()).map(|all| bstr::join(" ", all).into())
            }
        }
    }
}

/// Whether no element could have this key: an index before the array's start, or an empty string.
fn is_invalid_key(key: &Key) -> bool {
    match key {
        Key::Index(index) => *index < 0,
        Key::Word(word) => word.is_empty(),
    }
}
