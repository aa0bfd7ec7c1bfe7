//! Assigns to variables and array elements, applying attributes such as `declare -i` and `-u`.

use super::{Place, Selector, bad_subscript, decimal, invalid_name, is_invalid_key};
use crate::exec::{Array, Attributes, Key, Name, ShellOption, Variable, read_only};
use crate::sh::Interpreter;
use crate::sh::evaluate::Jump;
use crate::sh::syntax::arithmetic::subscript_at;
use crate::sh::syntax::ast::CaseChange;
use crate::sh::syntax::is_name;
use crate::value::{Error, Result, Text, check_abort};

/// One expanded element of an array assignment, `name=([key]=value ...)`.
pub struct Entry {
    pub key: Option<Text>,
    pub appends: bool,
    pub value: Text,
}

impl From<Text> for Entry {
    fn from(value: Text) -> Entry {
        Entry { key: None, appends: false, value }
    }
}

/// Whether the text is a valid target for a nameref: a name, with or without a subscript.
fn is_referent(text: &[u8]) -> bool {
    let (name, rest) = text.split_at(memchr::memchr(b'[', text).unwrap_or(text.len()));
    is_name(name)
        && (rest.is_empty() || subscript_at(rest).is_some_and(|inside| inside.len() + 2 == rest.len()))
}

impl Interpreter {
    /// Performs `name=value`.
    #[inline]
    pub fn assign(&mut self, name: Name, value: Text) -> Result<()> {
        let mut environment = self.session.environment.borrow_mut();
        if self.is_posix()
            || environment.variable(name).is_some_and(|known| known.is_set_by_script && known.is_plain())
        {
            return environment.assign(name, value, self.has_option(ShellOption::AllExport));
        }
        drop(environment);
        self.resolve(name).and_then(|place| self.set(&place, value, false))
    }

    /// Assigns to a variable or an element. With `appends`, performs `+=`.
    #[inline(never)]
    pub(in crate::sh) fn set(&mut self, place: &Place, value: Text, appends: bool) -> Result<()> {
        let (name, exports) = (place.name, self.has_option(ShellOption::AllExport));
        let is_whole = matches!(place.selector, Selector::Whole);
        if appends && is_whole && !exports && self.session.environment.borrow_mut().append(name, &value)? {
            return Ok(());
        }
        if self.ignores_assignment(name) {
            return Ok(());
        }
        let attributes = self.writable(name)?;
        let before = appends.then(|| self.read(place).unwrap_or_default());
        let value = self.converted(attributes, before, value)?;
        let mut environment = self.session.environment.borrow_mut();
        match &place.selector {
            Selector::Whole if attributes.contains(Attributes::REFERENCE) && !is_referent(&value) => {
                Err(invalid_name(&value))
            }
            Selector::Whole => environment.assign_without_dereferencing(name, value, exports),
            Selector::One(key) if !is_invalid_key(key) => {
                environment.elements(name).map(|array| array.set(key, value))
            }
            _ => Err(bad_subscript(name)),
        }
    }

    /// Fails if the variable is read-only, and otherwise returns its attributes.
    pub(in crate::sh) fn writable(&self, name: Name) -> Result<Attributes> {
        match self.stored(name) {
            Variable { is_read_only: true, .. } => Err(read_only(name)),
            Variable { is_set_by_script: false, .. } if self.is_constant(name) => Err(read_only(name)),
            Variable { attributes, .. } => Ok(attributes),
        }
    }

    /// Applies a variable's attributes to a new value, and returns the value to store. `before` is the old value,
    /// for `+=`.
    fn converted(&mut self, attributes: Attributes, before: Option<Text>, value: Text) -> Result<Text> {
        if attributes.contains(Attributes::INTEGER) {
            let before = before.map_or(Ok(0), |before| self.calculate_text(&before));
            let sum = before.and_then(|before| Ok(before.wrapping_add(self.calculate_text(&value)?)));
            return sum.map(decimal).inspect_err(|_| self.jump = Some(Jump::TopLevel));
        }
        let mut whole = value;
        if let Some(mut before) = before {
            before.append(&whole)?;
            whole = before;
        }
        if attributes.intersects(Attributes::LOWER_CASE | Attributes::CAPITALIZED) {
            whole = self.change_case(&whole, CaseChange::Lower, usize::MAX, |_| true);
        }
        if attributes.intersects(Attributes::UPPER_CASE | Attributes::CAPITALIZED) {
            let limit = if attributes.contains(Attributes::UPPER_CASE) { usize::MAX } else { 1 };
            whole = self.change_case(&whole, CaseChange::Upper, limit, |_| true);
        }
        Ok(whole)
    }

    /// Replaces a variable with an indexed array of these values.
    pub fn assign_values(&mut self, name: Name, values: impl IntoIterator<Item = Text>) -> Result<()> {
        let name = self.resolve_array(name)?;
        if self.is_associative(name) {
            return Err(Error::other(format!("`{name}` is not an indexed array")));
        }
        self.assign_entries(name, values.into_iter().map(Entry::from).collect(), false)
    }

    /// Performs `name=(...)` or `name+=(...)`. The caller must already have followed namerefs.
    pub(in crate::sh) fn assign_entries(
        &mut self,
        name: Name,
        entries: Vec<Entry>,
        appends: bool,
    ) -> Result<()> {
        if self.ignores_assignment(name) {
            return Ok(());
        }
        let (attributes, is_associative) = (self.writable(name)?, self.is_associative(name));
        let mut environment = self.session.environment.borrow_mut();
        let array = environment.elements(name)?;
        // `name=([key]+=value)` replaces the whole array. For an associative array, `+=` still appends to the value
        // that the key had before, so the old array is kept in `replaced`.
        let replaced = (!appends)
            .then(|| std::mem::replace(array, Array::new(is_associative)))
            .filter(|_| is_associative);
        let mut next = array.end();
        drop(environment);
        for Entry { key, appends, value } in if is_associative { paired(entries) } else { entries } {
            check_abort()?;
            let key = match key {
                Some(word) if is_associative => Key::Word(word),
                Some(text) => self.calculate_text(&text).map(|index| self.index(name, index))?,
                None if is_associative => {
                    self.complain(&Error::other(format!(
                        "`{value}` needs a key, since `{name}` is associative"
                    )));
                    continue;
                }
                None => Key::Index(next),
            };
            if is_invalid_key(&key) {
                self.complain(&bad_subscript(name));
                continue;
            } else if let Key::Index(index) = key {
                next = index.saturating_add(1);
            }
            let held = || {
                replaced
                    .as_ref()
                    .map_or_else(|| self.stored(name).element(&key).cloned(), |old| old.get(&key).cloned())
            };
            let before = appends.then(|| held().unwrap_or_default());
            let value = self.converted(attributes, before, value)?;
            self.session.environment.borrow_mut().elements(name)?.set(&key, value);
        }
        Ok(())
    }
}

/// Handles `name=(key1 value1 key2 value2)` for an associative array. If the first entry has no `[key]=`, the
/// entries are paired up as keys and values.
fn paired(entries: Vec<Entry>) -> Vec<Entry> {
    if entries.first().is_none_or(|first| first.key.is_some()) {
        return entries;
    }
    let mut values = entries.into_iter().map(|Entry { key, appends, value }| match key {
        Some(key) => [&b"["[..], &key, if appends { b"]+=" } else { b"]=" }, &value].concat().into(),
        None => value,
    });
    let pair = || {
        Some(Entry { key: Some(values.next()?), appends: false, value: values.next().unwrap_or_default() })
    };
    std::iter::from_fn(pair).collect()
}
