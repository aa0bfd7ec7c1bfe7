//! bash's arrays: indexed ones, which may have gaps, and associative ones.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use hashbrown::HashMap;

use crate::value::Text;

/// The number of buckets that bash's hash table starts with. It grows fourfold when it holds two entries a bucket.
const FIRST_BUCKETS: usize = 1024;

/// An array subscript: a number, or a string for an associative array.
#[derive(Clone)]
pub enum Key {
    Index(i64),
    Word(Text),
}

#[derive(Clone)]
pub enum Array {
    Indexed(BTreeMap<i64, Text>),
    Associative(Table),
}

/// The contents of an associative array.
#[derive(Clone, Default)]
pub struct Table {
    /// Maps each key to its insertion number and its value. The insertion number is needed to list keys in bash's
    /// order.
    entries: HashMap<Box<[u8]>, (usize, Text)>,
    added: usize,
}

/// bash's hash function for strings: 32-bit FNV-1, with the bytes taken as signed.
pub fn hash(key: &[u8]) -> usize {
    key.iter().fold(0x811c_9dc5u32, |hash, &byte| hash.wrapping_mul(0x0100_0193) ^ byte as i8 as u32) as usize
}

impl Table {
    /// Lists the entries in the order of bash's hash table: by bucket, and newest first within a bucket. bash promises
    /// no order, but the output of scripts depends on it.
    fn in_order(&self) -> Vec<(&[u8], &Text)> {
        let mut buckets = FIRST_BUCKETS;
        while self.entries.len() > 2 * buckets {
            buckets *= 4;
        }
        let mut entries: Vec<_> = self.entries.iter().collect();
        entries.sort_by_cached_key(|(key, (age, _))| (hash(key) % buckets, Reverse(*age)));
        entries.into_iter().map(|(key, (_, value))| (&**key, value)).collect()
    }
}

impl Key {
    pub fn text(&self) -> Text {
        match self {
            Key::Index(index) => Text::new(itoa::Buffer::new().format(*index).as_bytes()),
            Key::Word(word) => word.clone(),
        }
    }
}

impl FromIterator<Text> for Array {
    fn from_iter<I: IntoIterator<Item = Text>>(values: I) -> Array {
        Array::Indexed((0..).zip(values).collect())
    }
}

impl Array {
    pub fn new(is_associative: bool) -> Array {
        if is_associative { Array::Associative(Table::default()) } else { Array::Indexed(BTreeMap::new()) }
    }

    pub fn is_associative(&self) -> bool {
        matches!(self, Array::Associative(_))
    }

    pub fn count(&self) -> usize {
        match self {
            Array::Indexed(values) => values.len(),
            Array::Associative(table) => table.entries.len(),
        }
    }

    /// One more than the highest index, which is where a negative index counts from.
    pub fn end(&self) -> i64 {
        match self {
            Array::Indexed(values) => values.last_key_value().map_or(0, |(index, _)| index.saturating_add(1)),
            Array::Associative(_) => 0,
        }
    }

    /// Looks up an element. A plain `$name` reads `Key::Index(0)`, in both indexed and associative arrays.
    pub fn get(&self, key: &Key) -> Option<&Text> {
        match (self, key) {
            (Array::Indexed(values), Key::Index(index)) => values.get(index),
            (Array::Indexed(_), Key::Word(_)) => None,
            (Array::Associative(table), key) => table.entries.get(&*key.text()).map(|(_, value)| value),
        }
    }

    /// Sets an element. An indexed array has no string keys, so it ignores a `Key::Word`.
    pub fn set(&mut self, key: &Key, value: Text) {
        match (self, key) {
            (Array::Indexed(values), Key::Index(index)) => drop(values.insert(*index, value)),
            (Array::Indexed(_), Key::Word(_)) => {}
            (Array::Associative(table), key) => {
                table.added += 1;
                table.entries.entry((*key.text()).into()).or_insert((table.added, value.clone())).1 =
                    value.clone();
            }
        }
    }

    pub fn remove(&mut self, key: &Key) {
        match (self, key) {
            (Array::Indexed(values), Key::Index(index)) => drop(values.remove(index)),
            (Array::Indexed(_), Key::Word(_)) => {}
            (Array::Associative(table), key) => drop(table.entries.remove(&*key.text())),
        }
    }

    pub fn entries(&self) -> Vec<(Key, Text)> {
        match self {
            Array::Indexed(values) => {
                values.iter().map(|(index, value)| (Key::Index(*index), value.clone())).collect()
            }
            Array::Associative(table) => table
                .in_order()
                .into_iter()
                .map(|(key, value)| (Key::Word(Text::new(key)), value.clone()))
                .collect(),
        }
    }

    pub fn values(&self) -> Vec<Text> {
        match self {
            Array::Indexed(values) => values.values().cloned().collect(),
            Array::Associative(table) => {
                table.in_order().into_iter().map(|(_, value)| value.clone()).collect()
            }
        }
    }
}
