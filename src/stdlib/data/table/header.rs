//! The header of a Table: its headings, and a unique name for each column.
//!
//! Invariant: every position in a row has a unique name, even under a repeated heading or beyond the last heading,
//! so that no operation by name can lose a cell.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use bstr::ByteSlice;

use crate::source::Diagnostic;
use crate::value::{Dict, Error, FaultKind, Key, Result, Runtime, Text, check_abort, index, memory, quoted};

/// The prefix of the name of a column that has no heading, as in `column7`.
const UNNAMED: &[u8] = b"column";

/// The headings of a Table. The Table and its rows share one reference-counted copy.
#[derive(Clone)]
pub struct Header(Rc<Shared>);

struct Shared {
    headings: Vec<Text>,
    names: OnceCell<Names>,
    is_of_records: Cell<bool>,
}

/// The index from names to columns, built on first use.
struct Names {
    /// Maps each heading to the first column that has it, and each numbered name such as `id_2` to its column.
    columns: Dict,
    /// The numbered name of each column whose heading is repeated. The list is empty if no heading is repeated.
    numbered: Vec<Option<Text>>,
}

impl Names {
    fn of(headings: &[Text]) -> Result<Names> {
        let mut names = Names { columns: Dict::default(), numbered: Vec::new() };
        // How often each heading has occurred, indexed by its first column.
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

    /// Joins `stem` and `number`, adding underscores between them until the name is not in use.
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
    /// Whether a `table` function received the rows as Dictionaries or structs. If so, they are written to JSON,
    /// YAML and TOML as records and not as arrays.
    pub fn is_of_records(&self) -> bool {
        self.0.is_of_records.get()
    }

    /// Sets [`Header::is_of_records`]. Call it only on a new header, since it affects every Table that shares the
    /// header.
    pub fn set_of_records(&self, is_of_records: bool) {
        self.0.is_of_records.set(is_of_records);
    }

    fn names(&self) -> Result<&Names> {
        if let Some(names) = self.0.names.get() {
            return Ok(names);
        }
        Names::of(self).map(|names| self.0.names.get_or_init(|| names))
    }

    /// The column's unique name: its heading if it is the first to have it, and otherwise a name such as `id_2` or
    /// `column7`.
    pub fn name(&self, column: usize) -> Result<Text> {
        let names = self.names()?;
        Ok(match (self.get(column), names.numbered(column)) {
            (None, _) => names.unused(UNNAMED, column + 1),
            (Some(heading), Some(numbered)) if names.column(heading) != Some(column) => numbered.clone(),
            (Some(heading), _) => heading.clone(),
        })
    }

    /// The index of the column called `name`. For a name such as `column7`, it may be beyond the last heading.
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

    /// Warns if `name`, which selected `column`, is also the heading of another column.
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
