//! Formatting details from a YAML or TOML file, such as tags and date types. They are remembered for each String, List
//! or Dictionary, so that it can be written back the same way.
//!
//! Few values have such a notation, so it is stored in a side table keyed by address, and other values stay small. The
//! table holds a weak reference. That keeps the address from being reused, and makes an append copy the String, so
//! changed text loses its notation.

use std::any::Any;
use std::cell::RefCell;
use std::rc::{Rc, Weak};

use hashbrown::HashMap;

use super::{Error, Number, Result, Runtime, Value, excerpt};
use crate::source::Diagnostic;

#[derive(Clone, PartialEq)]
pub enum Notation {
    /// A String that was a date or a time in TOML.
    TomlDate,
    /// A YAML String with no quotes that some programs read as another type, such as `no` or `22:22`.
    Unquoted,
    /// A YAML node with a tag. The tag is stored as written, such as `!Ref`.
    Tagged { tag: Rc<str>, is_unquoted: bool },
    /// A YAML mapping with keys that are not Strings.
    TypedKeys,
    /// A List that holds the documents of a multi-document YAML file.
    Documents,
}

/// The advice that ends the hint of a warning about YAML. It names no function, because a value does not record whether
/// `parse::yaml` or `parse::yamlDocuments` read it.
const VALUES_ONLY: &str = "read the YAML with the option `\"--values-only\"`";

type Table = HashMap<usize, (Weak<dyn Any>, Notation)>;

thread_local! {
    static NOTATIONS: RefCell<Table> = RefCell::default();
}

fn record<T: Any>(owner: &Rc<T>, notation: Notation) -> Result<()> {
    NOTATIONS.with_borrow_mut(|table| {
        if table.len() == table.capacity() {
            table.retain(|_, (owner, _)| owner.strong_count() > 0);
            // Doubling the capacity keeps the amortised cost of removing dead entries constant.
            table.try_reserve(table.len() + 1).map_err(|_| Error::out_of_memory())?;
        }
        table.insert(Rc::as_ptr(owner).addr(), (Rc::<T>::downgrade(owner), notation));
        Ok(())
    })
}

#[inline]
fn recorded<T>(owner: &Rc<T>) -> Option<Notation> {
    if Rc::weak_count(owner) == 0 {
        return None;
    }
    NOTATIONS.with_borrow(|table| table.get(&Rc::as_ptr(owner).addr()).map(|(_, notation)| notation.clone()))
}

impl Value {
    #[inline]
    pub fn notation(&self) -> Option<Notation> {
        match self {
            Value::Text(text) => recorded(&text.0),
            Value::List(list) => recorded(list),
            Value::Dict(dict) => recorded(dict),
            _ => None,
        }
    }

    /// Attaches a notation to a newly created value. Only a String, List or Dictionary can have one.
    pub fn with_notation(self, notation: impl Into<Option<Notation>>) -> Result<Value> {
        let Some(notation) = notation.into() else { return Ok(self) };
        match &self {
            Value::Text(text) => {
                // One-byte Strings are cached and shared, so this one needs its own copy to have its own address.
                let own = if text.len() == 1 { text.unshared() } else { text.clone() };
                return record(&own.0, notation).map(|()| Value::Text(own));
            }
            Value::List(list) => record(list, notation)?,
            Value::Dict(dict) => record(dict, notation)?,
            _ => {}
        }
        Ok(self)
    }

    /// Warns if the value came from YAML and loses part of its meaning, such as a tag, when written in `format`.
    #[inline]
    pub fn warn_of_lost_yaml(&self, runtime: &mut dyn Runtime, format: &str) -> Result<()> {
        if matches!(self, Value::Numeral(_)) || self.notation().is_some() {
            return self.check_yaml_meaning(runtime, format);
        }
        Ok(())
    }

    #[cold]
    fn check_yaml_meaning(&self, runtime: &mut dyn Runtime, format: &str) -> Result<()> {
        let lost =
            |message: String| Diagnostic::new(message).hint(format!("if that is meant, {VALUES_ONLY}"));
        match (self, self.notation()) {
            (_, Some(Notation::Tagged { tag, .. })) => runtime.warn("dropped YAML tag", &|| {
                lost(format!("{format} has no tags, so `{}` is dropped", excerpt(tag.as_bytes(), 60)))
            }),
            (Value::Numeral(numeral), _)
                if let Some((spelling, other)) =
                    numeral.yaml_spelling.as_ref().zip(numeral.yaml_1_1_reading()) =>
            {
                runtime.warn("YAML number", &|| {
                    let (spelling, number) = (excerpt(spelling.as_bytes(), 60), self.brief());
                    lost(format!(
                        "`{spelling}` is written to {format} as {number}, but YAML 1.1 reads it as {other}"
                    ))
                })
            }
            _ => self.warn_of_lost_zeros(runtime, format),
        }
    }

    /// Warns if a version or an id from YAML, such as `3.10` or `01234`, is about to be written as a number and lose
    /// its zeros.
    pub(super) fn warn_of_lost_zeros(&self, runtime: &mut dyn Runtime, format: &str) -> Result<()> {
        let Value::Numeral(numeral) = self else { return Ok(()) };
        let Some(spelling) = numeral.yaml_spelling.as_ref().filter(|_| numeral.is_version_or_id) else {
            return Ok(());
        };
        runtime.warn("YAML number", &|| {
            let (spelling, number) = (excerpt(spelling.as_bytes(), 60), self.brief());
            let conversion = if matches!(numeral.number, Number::Int(_)) { "int" } else { "float" };
            Diagnostic::new(format!("`{spelling}` in YAML is a number, so in {format} it becomes {number}"))
                .hint(format!(
                    "for `{spelling}`, quote it in the YAML or write `str::trim(into::yaml(value))`; \
                 for {number}, write `{conversion}(value)` or {VALUES_ONLY}"
                ))
        })
    }
}
