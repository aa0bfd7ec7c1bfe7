//! Variables as sh text sees them: what a name leads to, and its value.
//!
//! A plain variable is read and set at once. The rest of this folder is for bash's arrays, references and attributes.
//!
//! | A name that is | Has |
//! |---|---|
//! | Unclaimed: no script has set or unset it | The value of an Elk variable, one that `computed` works out, or none |
//! | Unset | Nothing, whatever could be computed |
//! | Declared (`Attributes::UNASSIGNED`) | Attributes, and no value yet |
//! | Set | Text, or an array |
//!
//! `stored` gives a variable as the table holds it, `lookup` as sh text sees it, and `resolve` follows references.

mod assign;
mod computed;
mod describe;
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
pub(super) use describe::{attribute_letters, declaration, elements_text};

/// A variable, or a part of one, after references have been followed.
#[derive(Clone)]
pub struct Place {
    pub name: Name,
    pub selector: Selector,
}

#[derive(Clone)]
pub enum Selector {
    /// The name alone.
    Whole,
    /// An index is still negative only if it lies before the array's start.
    One(Key),
    /// `[@]`, or `[*]` if it is joined.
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
    /// What `$name` gives.
    #[inline]
    pub fn variable(&self, name: Name) -> Option<Text> {
        self.plain_variable(name).or_else(|| self.unusual_variable(name))
    }

    /// The same, if it is set and has no attributes.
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

    /// Whether it is a reference such as `name[@]`.
    pub(super) fn refers_to_list(&self, name: Name) -> bool {
        self.referent(name).is_some_and(|referent| referent.ends_with(b"[@]") || referent.ends_with(b"[*]"))
    }

    #[inline(never)]
    fn unusual_variable(&self, name: Name) -> Option<Text> {
        let variable = self.lookup(name);
        match variable.referent().and_then(|_| self.plainly_resolved(name)) {
            None if variable.referent().is_none() => variable.text().cloned(),
            Some(target) => self.lookup(target).text().cloned(),
            // The subscript leads back to the reference. No error can be raised from here to end that.
            None if self.indirections > MAX_REFERENCES => None,
            // A subscript has to be worked out, which takes an interpreter that can change.
            None => {
                let mut sh = self.clone();
                sh.resolve(name)
                    .map(|place| sh.read(&place))
                    .inspect_err(|error| self.complain(error))
                    .ok()?
            }
        }
    }

    /// The variable itself, even if it is a reference. One that no script has set or unset may be Elk's, or computed.
    pub fn lookup(&self, name: Name) -> Variable {
        let own = self.stored(name);
        match own.is_claimed || own.value.is_some() {
            true if own.attributes.contains(Attributes::SEED) && !self.is_posix() => {
                Variable { value: Some(self.advanced(name, own.value.as_ref())), ..own }
            }
            true => own,
            false => self
                .computed(name)
                .map_or(own.clone(), |found| Variable { is_exported: own.is_exported, ..found }),
        }
    }

    /// The variables that start with `prefix` and are `wanted`, in order of name, with those that bash would compute.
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

    /// The names of the variables that are set and start with `prefix`, in order.
    pub fn variable_names(&self, prefix: &[u8]) -> Vec<Text> {
        let found = self.variables(prefix, |_, variable| variable.is_set());
        found.into_iter().map(|(name, _)| Text::new(name.text())).collect()
    }

    /// The variable as it is stored.
    pub(super) fn stored(&self, name: Name) -> Variable {
        self.session.environment.borrow().variable(name).cloned().unwrap_or_default()
    }

    pub(super) fn referent(&self, name: Name) -> Option<Text> {
        self.session.environment.borrow().variable(name)?.referent().cloned()
    }

    /// Where a chain of references ends, if each of them holds just a name.
    fn plainly_resolved(&self, mut name: Name) -> Option<Name> {
        for _ in 0..MAX_REFERENCES {
            match self.referent(name) {
                None => return Some(name),
                Some(referent) => name = is_name(&referent).then(|| Name::new(&referent))?,
            }
        }
        None
    }

    /// Follows references.
    pub(super) fn resolve(&mut self, name: Name) -> Result<Place> {
        let mut last = name;
        for _ in 0..MAX_REFERENCES {
            match self.referent(last) {
                None => return Ok(last.into()),
                Some(referent) if is_name(&referent) => last = Name::new(&referent),
                Some(referent) => return self.indirectly(|sh| sh.place_named(&referent)),
            }
        }
        Err(Error::other(format!("the references from `{name}` go round in a circle")))
    }

    /// The place that text such as `name` or `name[i + 1]` means.
    pub(super) fn place_named(&mut self, text: &[u8]) -> Result<Place> {
        if is_name(text) {
            return self.resolve(Name::new(text));
        }
        match Parser::of_source(&Source::new("sh", text), self.dialect).whole_subject() {
            Some((source, Parameter::Variable(name), subscript)) => {
                self.within(&source, |sh| sh.place(name, subscript.as_ref()))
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

    /// Follows references, for a name that is to be an array's.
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

    /// A negative index counts from the end.
    pub(super) fn index(&self, name: Name, index: i64) -> Key {
        let end = || self.lookup(name).array.map_or(0, |array| array.end());
        Key::Index(if index < 0 { index + end() } else { index })
    }

    /// `None` if it is not set. A subscript that no element could have is reported.
    pub(super) fn read(&self, place: &Place) -> Option<Text> {
        let variable = self.lookup(place.name);
        match &place.selector {
            Selector::Whole => variable.text().cloned(),
            Selector::One(key) if is_impossible(key) => {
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

fn is_impossible(key: &Key) -> bool {
    match key {
        Key::Index(index) => *index < 0,
        Key::Word(word) => word.is_empty(),
    }
}
