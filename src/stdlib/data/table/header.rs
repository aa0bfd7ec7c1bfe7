//! The headings of a Table, and the names by which its cells are reached.
//!
//! Invariant: every position in a row has a name of its own, even under a repeated heading or beyond
//! the last one, so that nothing which goes by name can lose a cell.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use bstr::ByteSlice;

use crate::source::Diagnostic;
use crate::value::{Dict, Error, FaultKind, Key, Result, Runtime, Text, check_abort, index, memory, quoted};

/// With a position after it, this names a column that has no heading.
const UNNAMED: &[u8] = b"column";

/// A Table shares it with its rows.
#[derive(Clone)]
pub struct Header(Rc<Shared>);

struct Shared {
    headings: Vec<Text>,
    names: OnceCell<Names>,
    is_of_records: Cell<bool>,
}

struct Names {
    /// From each heading to its first column, and from each numbered name to its own.
    columns: Dict,
    /// Has an entry for each column whose heading another column has too, and is empty if none does.
    numbered: Vec<Option<Text>>,
}

impl Names {
    fn of(headings: &[Text]) -> Result<Names> {
        let mut names = Names { columns: Dict::default(), numbered: Vec::new() };
        // By the position of a heading's first column.
        let mut totals = memory::gather(headings.iter().map(|_| 0_usize))?;
        let mut occurrences = memory::with_capacity(headings.len())?;
        for (column, heading) in headings.iter().enumerate() {
            check_abort()?;
            let first = names.column(heading).unwrap_or(column);
            names.columns.insert(Key::text(heading.clone()), first.into())?;
            totals[first] += 1;
            occurrences.push((first, totals[first]));
        }
        if names.columns.len() == headings.len() {
            return Ok(names);
        }
        for (column, (first, occurrence)) in occurrences.into_iter().enumerate() {
            check_abort()?;
            let name = (totals[first] > 1).then(|| match &*headings[column] {
                [] => names.unused(UNNAMED, column + 1),
                heading => names.unused(&[heading, b"_"].concat(), occurrence),
            });
            if let Some(name) = &name {
                names.columns.insert(Key::text(name.clone()), column.into())?;
            }
            memory::push(&mut names.numbered, name)?;
        }
        Ok(names)
    }

    fn column(&self, name: &Text) -> Option<usize> {
        self.columns.get(&Key::text(name.clone()))?.to_integer().ok()?.try_into().ok()
    }

    fn numbered(&self, column: usize) -> Option<&Text> {
        self.numbered.get(column)?.as_ref()
    }

    /// The stem and the number, with as many underscores between them as make a new name.
    fn unused(&self, stem: &[u8], number: usize) -> Text {
        let mut stem = stem.to_vec();
        loop {
            let name = Text::from([&stem, number.to_string().as_bytes()].concat());
            if self.column(&name).is_none() {
                return name;
            }
            stem.push(b'_');
        }
    }
}

impl Header {
    /// Whether a `table` function was given the rows as Dictionaries or structs, so that JSON, YAML and TOML get
    /// them back as such.
    pub fn is_of_records(&self) -> bool {
        self.0.is_of_records.get()
    }

    /// For a header that has just been made, since every Table that shares it is affected.
    pub fn set_of_records(&self, is_of_records: bool) {
        self.0.is_of_records.set(is_of_records);
    }

    fn names(&self) -> Result<&Names> {
        if let Some(names) = self.0.names.get() {
            return Ok(names);
        }
        Names::of(self).map(|names| self.0.names.get_or_init(|| names))
    }

    /// The heading if the column is the first to have it, and otherwise a name such as `id_2` or `column7`.
    pub fn name(&self, column: usize) -> Result<Text> {
        let names = self.names()?;
        Ok(match (self.get(column), names.numbered(column)) {
            (None, _) => names.unused(UNNAMED, column + 1),
            (Some(heading), Some(numbered)) if names.column(heading) != Some(column) => numbered.clone(),
            (Some(heading), _) => heading.clone(),
        })
    }

    /// The position that a name stands for, which may be beyond the last heading.
    pub fn position(&self, name: &[u8]) -> Result<Option<usize>> {
        if let Some(column) = self.iter().position(|heading| **heading == *name) {
            return Ok(Some(column));
        }
        let (names, name) = (self.names()?, Text::copy_of(name)?);
        Ok(names.column(&name).or_else(|| {
            let number: usize = name.strip_prefix(UNNAMED)?.to_str().ok()?.trim_matches('_').parse().ok()?;
            (number > self.len() && names.unused(UNNAMED, number) == name).then(|| number - 1)
        }))
    }

    /// Warns if `name`, which led to this column, is also the heading of another.
    pub fn check_is_unique(&self, runtime: &mut dyn Runtime, name: &[u8], column: usize) -> Result<()> {
        let names = self.names()?;
        let Some(first) = names.numbered(column).filter(|_| *self[column] == *name) else { return Ok(()) };
        runtime.warn("repeated heading", &|| {
            let next = (column + 1..self.len()).find(|&other| *self[other] == *name);
            let second = next.and_then(|other| names.numbered(other)).unwrap_or(first);
            Diagnostic::new(format!(
                "several columns are headed {}, and this takes the first",
                quoted(name, 100)
            ))
            .hint(format!(
                "write {} for the first, or {} for the second",
                quoted(first, 100),
                quoted(second, 100)
            ))
        })
    }

    pub fn unknown(&self, name: &[u8]) -> Error {
        let error = Error::new(FaultKind::Lookup, format!("the Table has no column {}", quoted(name, 100)));
        index::suggesting(error, name, self.iter())
    }
}

impl std::ops::Deref for Header {
    type Target = [Text];

    fn deref(&self) -> &[Text] {
        &self.0.headings
    }
}

impl PartialEq for Header {
    fn eq(&self, other: &Header) -> bool {
        Rc::ptr_eq(&self.0, &other.0) || **self == **other
    }
}

impl From<Vec<Text>> for Header {
    fn from(headings: Vec<Text>) -> Header {
        Header(Rc::new(Shared { headings, names: OnceCell::new(), is_of_records: Cell::new(false) }))
    }
}

impl<const COUNT: usize> From<[Text; COUNT]> for Header {
    fn from(headings: [Text; COUNT]) -> Header {
        Vec::from(headings).into()
    }
}

impl FromIterator<Text> for Header {
    fn from_iter<I: IntoIterator<Item = Text>>(headings: I) -> Header {
        Vec::from_iter(headings).into()
    }
}
