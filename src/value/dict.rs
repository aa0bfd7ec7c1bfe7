//! The hash table behind Dictionaries and Sets. It keeps insertion order, and removes entries in constant time.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use hashbrown::HashTable;

use super::dispose::dispose;
use super::key::{Key, same_key};
use super::{Error, Result, Runtime, Text, Value, memory, numeric_text};

#[derive(Default)]
pub struct Dict(RefCell<Table>);

#[derive(Default, Clone)]
struct Table {
    /// The hash table itself, which stores indices into `entries`.
    index: HashTable<u32>,
    entries: Vec<Entry>,
    /// Every entry before this position has been removed.
    first: u32,
    insertions: u32,
    /// The index of the entry that was last read. `counts[word] += 1` writes to the same entry next, and can skip the
    /// lookup.
    last_read: Cell<u32>,
    /// An optional callback for each lookup by a script. The extra box makes this a thin pointer.
    check: Option<Rc<Box<dyn LookupCheck>>>,
}

/// The kind of lookup that a script makes in a Dictionary.
#[derive(Clone, Copy)]
pub enum Lookup {
    /// A membership test, `key in dict`.
    Presence,
    /// `dict[key]`, which raises if it is missing.
    Value,
    /// A lookup with a fallback, `dict[key] ?? other`.
    OptionalValue,
}

/// A callback for lookups in a Dictionary. The library function that built the Dictionary knows which keys it can have,
/// and uses this to warn about lookups that must be mistakes.
pub trait LookupCheck {
    fn check(
        &self,
        runtime: &mut dyn Runtime,
        lookup: Lookup,
        key: &Value,
        found: Option<&Value>,
    ) -> Result<()>;
}

#[derive(Clone)]
struct Entry {
    /// The key and value, or `None` once the entry is removed. Removed entries are compacted away during a later
    /// insertion.
    pair: Option<(Value, Value)>,
    hash: u32,
    /// The insertion number, which lets a cursor find its position again after the entries are compacted.
    serial: u32,
}

/// An iteration position in a Dictionary, which stays valid when entries are added or removed.
#[derive(Default)]
pub struct DictCursor {
    position: usize,
    last_serial: Option<u32>,
}

/// Spreads a 32-bit hash over 64 bits, because hashbrown picks the bucket by the low bits and the tag by the high bits.
#[inline(always)]
fn widen(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_0000_0001)
}

impl Table {
    /// Returns the index and the value of the entry with this key.
    #[inline(always)]
    fn find(&self, key: &Value, hash: u32) -> Option<(usize, &Value)> {
        self.find_by(
            hash,
            #[inline(always)]
            |known| same_key(known, key),
        )
    }

    #[inline(always)]
    fn find_by(&self, hash: u32, mut is_key: impl FnMut(&Value) -> bool) -> Option<(usize, &Value)> {
        // The probe compares only hashes, which keeps it small enough to inline. Two keys with the same hash are rare,
        // and take the slow path.
        let first =
            *self.index.find(widen(hash), |&position| self.entries[position as usize].hash == hash)? as usize;
        match &self.entries[first].pair {
            Some((known, value)) if is_key(known) => Some((first, value)),
            _ => self.find_among_equal_hashes(hash, &mut is_key),
        }
    }

    #[cold]
    fn find_among_equal_hashes(
        &self,
        hash: u32,
        is_key: &mut dyn FnMut(&Value) -> bool,
    ) -> Option<(usize, &Value)> {
        self.index.iter_hash(widen(hash)).find_map(|&position| match &self.entries[position as usize] {
            Entry { pair: Some((known, value)), hash: own, .. } if *own == hash && is_key(known) => {
                Some((position as usize, value))
            }
            _ => None,
        })
    }

    #[inline(always)]
    fn position(&self, key: &Value, hash: u32) -> Option<usize> {
        self.find(key, hash).map(|(position, _)| position)
    }

    fn push(&mut self, key: Key, value: Value) -> Result<()> {
        if self.entries.len() > 2 * self.index.len() + 8 {
            self.close_gaps()?;
        }
        let Table { index, entries, insertions, .. } = self;
        let position = u32::try_from(entries.len()).map_err(|_| Error::out_of_memory())?;
        memory::reserve(entries, 1)?;
        index
            .try_reserve(1, |&other| widen(entries[other as usize].hash))
            .map_err(|_| Error::out_of_memory())?;
        let hash = key.hash();
        entries.push(Entry { pair: Some((key.into_value(), value)), hash, serial: *insertions });
        *insertions = insertions.wrapping_add(1);
        index.insert_unique(widen(hash), position, |&other| widen(entries[other as usize].hash));
        Ok(())
    }

    fn close_gaps(&mut self) -> Result<()> {
        // Estimates the new index's size: a slot takes five bytes, and at least two slots in five are filled.
        memory::claim(self.index.len() * 13)?;
        let Table { index, entries, first, .. } = self;
        entries.retain(|entry| entry.pair.is_some());
        *index = HashTable::with_capacity(entries.len());
        for (position, entry) in entries.iter().enumerate() {
            index.insert_unique(widen(entry.hash), position as u32, |&other| {
                widen(entries[other as usize].hash)
            });
        }
        *first = 0;
        Ok(())
    }
}

impl Dict {
    /// A Dictionary with text keys.
    pub fn of<Name: Into<Text>>(entries: impl IntoIterator<Item = (Name, Value)>) -> Result<Dict> {
        let dict = Dict::default();
        for (name, value) in entries {
            dict.insert(Key::text(name), value)?;
        }
        Ok(dict)
    }

    /// A new Dictionary with the same keys and values.
    pub fn copy(&self) -> Result<Dict> {
        let table = self.0.borrow();
        memory::claim(size_of_val(&table.entries[..]) + table.index.allocation_size())?;
        Ok(Dict(RefCell::new(table.clone())))
    }

    pub fn len(&self) -> usize {
        self.0.borrow().index.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn get(&self, key: &Key) -> Option<Value> {
        self.read(key.value(), key.hash(), Value::clone)
    }

    pub fn check_lookups(&self, check: impl LookupCheck + 'static) {
        self.0.borrow_mut().check = Some(Rc::new(Box::new(check)));
    }

    /// Whether the Dictionary has a [`LookupCheck`]. If so, a script's lookups must go through [`Dict::look_up`].
    #[inline(always)]
    pub fn checks_lookups(&self) -> bool {
        self.0.borrow().check.is_some()
    }

    /// Like [`Dict::get`], for a lookup that a script makes. It also gives the warnings that apply.
    #[inline]
    pub fn look_up(&self, runtime: &mut dyn Runtime, key: &Key, lookup: Lookup) -> Result<Option<Value>> {
        let (found, check) = (self.get(key), self.0.borrow().check.clone());
        if let Some(check) = check {
            check.check(runtime, lookup, key.value(), found.as_ref())?;
        }
        // For `dict[key]`, a missing key raises an error that has the same hint, so no warning is needed.
        if found.is_none() && !matches!(lookup, Lookup::Value) {
            numeric_text::check_missing_key(runtime, self, key.value())?;
        }
        Ok(found)
    }

    /// Whether `key` is an Integer while the Dictionary's first key is a String, or the reverse. This is a cheap test
    /// for a lookup with the wrong type.
    #[inline(always)]
    pub fn starts_with_other_type(&self, key: &Value) -> bool {
        let table = self.0.borrow();
        let first = table.entries.get(table.first as usize).and_then(|entry| entry.pair.as_ref());
        matches!(
            (first, key),
            (Some((Value::Text(_), _)), Value::Int(_)) | (Some((Value::Int(_), _)), Value::Text(_))
        )
    }

    /// Calls `read` with the value for `key`, whose hash the caller has computed, as with [`Key::quick_hash`].
    #[inline(always)]
    pub fn read<T>(&self, key: &Value, hash: u32, read: impl FnOnce(&Value) -> T) -> Option<T> {
        let table = self.0.borrow();
        let (position, value) = table.find(key, hash)?;
        table.last_read.set(position as u32);
        Some(read(value))
    }

    /// Like [`Dict::read`], but `change` may modify the value. It must not access this Dictionary.
    #[inline(always)]
    pub fn update<T>(&self, key: &Value, hash: u32, change: impl FnOnce(&mut Value) -> T) -> Option<T> {
        let table = self.0.borrow();
        let last_read = table.last_read.get() as usize;
        let position = match table.entries.get(last_read) {
            Some(Entry { pair: Some((known, _)), hash: known_hash, .. })
                if *known_hash == hash && same_key(known, key) =>
            {
                last_read
            }
            _ => table.position(key, hash)?,
        };
        drop(table);
        self.0.borrow_mut().entries[position].pair.as_mut().map(|(_, value)| change(value))
    }

    pub fn contains(&self, key: &Key) -> bool {
        self.contains_hashed(key.value(), key.hash())
    }

    #[inline]
    pub fn contains_hashed(&self, key: &Value, hash: u32) -> bool {
        self.0.borrow().position(key, hash).is_some()
    }

    /// Sets the value for a key, and returns the previous value.
    #[inline]
    pub fn insert(&self, key: Key, value: Value) -> Result<Option<Value>> {
        // The search needs only a shared borrow: comparing keys reads them, and a key may contain this very Dictionary.
        let position = self.0.borrow().position(key.value(), key.hash());
        let mut table = self.0.borrow_mut();
        match position.and_then(|position| table.entries[position].pair.as_mut()) {
            Some((_, old)) => Ok(Some(std::mem::replace(old, value))),
            None => table.push(key, value).map(|()| None),
        }
    }

    /// Adds a member to a Set, and says whether it is new.
    pub fn add(&self, member: Key) -> Result<bool> {
        Ok(self.insert(member, Value::Nil)?.is_none())
    }

    pub fn remove(&self, key: &Key) -> Option<Value> {
        let position = self.0.borrow().position(key.value(), key.hash())?;
        let mut table = self.0.borrow_mut();
        table.index.find_entry(widen(key.hash()), |&other| other as usize == position).ok()?.remove();
        let removed = table.entries[position].pair.take();
        while table.entries.get(table.first as usize).is_some_and(|entry| entry.pair.is_none()) {
            table.first += 1;
        }
        drop(table);
        removed.map(|(_, value)| value)
    }

    pub fn next(&self, cursor: &mut DictCursor) -> Option<(Value, Value)> {
        self.next_entry(cursor, |entry| entry.pair.clone())
    }

    #[inline]
    fn next_entry<T>(&self, cursor: &mut DictCursor, read: impl FnOnce(&Entry) -> Option<T>) -> Option<T> {
        let table = self.0.borrow();
        if let Some(last) = cursor.last_serial
            && table.entries.get(cursor.position.wrapping_sub(1)).is_none_or(|entry| entry.serial != last)
        {
            cursor.position = table.entries.partition_point(|entry| entry.serial <= last);
        }
        let start = cursor.position.max(table.first as usize);
        let (offset, entry) =
            table.entries.get(start..)?.iter().enumerate().find(|(_, entry)| entry.pair.is_some())?;
        *cursor = DictCursor { position: start + offset + 1, last_serial: Some(entry.serial) };
        read(entry)
    }

    /// Iterates over the keys and values. No borrow is held between items, so Elk code may change the Dictionary during
    /// the loop.
    pub fn entries(&self) -> impl Iterator<Item = (Value, Value)> {
        let mut cursor = DictCursor::default();
        std::iter::from_fn(move || self.next(&mut cursor))
    }

    /// Like [`Dict::entries`], but each item is the key, its hash and the value.
    pub(super) fn hashed_entries(&self) -> impl Iterator<Item = (Value, u32, Value)> {
        let mut cursor = DictCursor::default();
        let hashed = |entry: &Entry| entry.pair.clone().map(|(key, value)| (key, entry.hash, value));
        std::iter::from_fn(move || self.next_entry(&mut cursor, hashed))
    }

    /// Returns the value whose key has this hash and satisfies `is_key`.
    pub(super) fn get_by(&self, hash: u32, is_key: impl FnMut(&Value) -> bool) -> Option<Value> {
        self.0.borrow().find_by(hash, is_key).map(|(_, value)| value.clone())
    }

    /// A hash of the keys that does not depend on their order.
    pub(super) fn hash_of_keys(&self) -> u32 {
        self.0
            .borrow()
            .entries
            .iter()
            .filter(|entry| entry.pair.is_some())
            .fold(0, |sum, entry| sum.wrapping_add(entry.hash))
    }
}

impl Drop for Dict {
    fn drop(&mut self) {
        dispose(std::mem::take(&mut self.0.get_mut().entries));
    }
}
