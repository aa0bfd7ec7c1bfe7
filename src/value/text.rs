//! Elk's String: reference-counted bytes that are measured and indexed by character.

use std::cell::{Cell, OnceCell};
use std::hash::BuildHasher;
use std::mem::ManuallyDrop;
use std::ops::Range;
use std::rc::Rc;

use bstr::ByteSlice;
use smallvec::SmallVec;

use super::{Error, Result, memory, scan};

/// For text that is not ASCII, the byte offset of every `STRIDE`th character is cached, to make indexing fast.
const STRIDE: usize = 32;
const INLINE: usize = 24;

#[derive(Clone)]
pub struct Text(pub(super) Rc<Content>);

impl Default for Text {
    #[inline(always)]
    fn default() -> Text {
        Text(Rc::new(Content {
            bytes: SmallVec::new(),
            is_ascii: Cell::new(None),
            hash: Cell::new(0),
            offsets: Cell::new(None),
        }))
    }
}

pub(super) struct Content {
    bytes: SmallVec<[u8; INLINE]>,
    /// Whether all bytes are ASCII. `None` until it is first needed.
    is_ascii: Cell<Option<bool>>,
    /// The cached hash, or zero if it has not been computed.
    hash: Cell<u32>,
    offsets: Cell<Option<Box<Offsets>>>,
}

impl Content {
    #[cold]
    fn forget_offsets(&mut self) {
        self.offsets.take();
    }
}

/// An index of characters: the byte offset of every `STRIDE`th character among the first `scanned` bytes.
#[derive(Default)]
struct Offsets {
    starts: Vec<usize>,
    characters: usize,
    scanned: usize,
}

thread_local! {
    /// A cache of all one-byte Strings, so that indexing and iterating by character do not allocate.
    static SINGLE_BYTES: ManuallyDrop<[OnceCell<Text>; 256]> = const { ManuallyDrop::new([const { OnceCell::new() }; 256]) };
}

impl Text {
    #[inline]
    pub fn new(bytes: &[u8]) -> Text {
        match bytes {
            [byte] => Text::single(*byte),
            _ if bytes.len() > INLINE => Text::of(|| SmallVec::from_vec(bytes.to_vec())),
            _ => {
                let mut text = Text::of(|| SmallVec::from_buf_and_len([0; INLINE], bytes.len()));
                Rc::get_mut(&mut text.0).into_iter().for_each(|content| content.bytes.copy_from_slice(bytes));
                text
            }
        }
    }

    /// Like [`Text::new`], but it returns an error if there is no memory for the copy.
    #[inline]
    pub fn copy_of(bytes: &[u8]) -> Result<Text> {
        memory::claim(bytes.len()).map(|()| Text::new(bytes))
    }

    /// Copies a range of bytes into a new String.
    #[inline(always)]
    pub fn part(&self, range: Range<usize>) -> Text {
        Text::part_of(self, range)
    }

    /// Copies a range of `text`. Splitting makes millions of short Strings, so where possible this copies a fixed
    /// `INLINE` bytes, which avoids a `memcpy` call.
    #[inline(always)]
    pub(super) fn part_of(text: &[u8], range: Range<usize>) -> Text {
        match text[range.start..].first_chunk() {
            Some(padded) if (2..=INLINE).contains(&range.len()) => {
                Text::of(|| SmallVec::from_buf_and_len(*padded, range.len()))
            }
            _ => Text::new(&text[range]),
        }
    }

    /// Whether [`Text::overwrite_with_part`] can reuse this String: it has no other owner, and its bytes are stored
    /// inline.
    #[inline(always)]
    pub(super) fn is_reusable(&self) -> bool {
        Rc::strong_count(&self.0) == 1 && !self.0.bytes.spilled()
    }

    /// Clears the cached data and returns the byte buffer for overwriting. `None` if the String has another owner.
    #[inline(always)]
    fn clear_for_reuse(&mut self) -> Option<&mut SmallVec<[u8; INLINE]>> {
        let content = Rc::get_mut(&mut self.0)?;
        content.is_ascii.set(None);
        content.hash.set(0);
        if content.offsets.get_mut().is_some() {
            content.forget_offsets();
        }
        Some(&mut content.bytes)
    }

    /// Replaces the contents in place, and returns true. Returns false if the String has another owner.
    #[inline(always)]
    pub(super) fn overwrite(&mut self, new: &[u8]) -> bool {
        let Some(bytes) = self.clear_for_reuse() else { return false };
        if bytes.spilled() {
            let mut buffer = std::mem::take(bytes).into_vec();
            buffer.clear();
            buffer.extend_from_slice(new);
            std::mem::forget(std::mem::replace(bytes, SmallVec::from_vec(buffer)));
        } else {
            std::mem::forget(std::mem::replace(bytes, SmallVec::from_slice(new)));
        }
        true
    }

    /// Like [`Text::overwrite`], with a range of `text`. It also returns false unless both the old and new contents are
    /// stored inline.
    #[inline(always)]
    pub(super) fn overwrite_with_part(&mut self, text: &[u8], range: Range<usize>) -> bool {
        let length = range.end - range.start;
        let Some(bytes) = self.clear_for_reuse().filter(|bytes| length <= INLINE && !bytes.spilled()) else {
            return false;
        };
        if let Some(padded) = text[range.start..].first_chunk() {
            std::mem::forget(std::mem::replace(bytes, SmallVec::from_buf_and_len(*padded, length)));
        } else {
            std::mem::forget(std::mem::replace(bytes, SmallVec::from_buf_and_len([0; INLINE], length)));
            bytes.copy_from_slice(&text[range]);
        }
        true
    }

    /// Returns a copy with its own allocation, and so its own address.
    pub fn unshared(&self) -> Text {
        Text::of(|| SmallVec::from_slice(self))
    }

    #[inline]
    fn single(byte: u8) -> Text {
        let make = || Text::of(|| SmallVec::from_slice(&[byte]));
        SINGLE_BYTES.with(|texts| texts[usize::from(byte)].get_or_init(make).clone())
    }

    /// Creates a String. `bytes` is called after the allocation, so that its result can be written directly in place.
    #[inline(always)]
    fn of(bytes: impl FnOnce() -> SmallVec<[u8; INLINE]>) -> Text {
        let mut text = Text::default();
        if let Some(content) = Rc::get_mut(&mut text.0) {
            std::mem::forget(std::mem::replace(&mut content.bytes, bytes()));
        }
        text
    }

    #[inline(always)]
    pub fn is_ascii(&self) -> bool {
        self.0.is_ascii.get().unwrap_or_else(|| self.scan_for_ascii())
    }

    #[inline(never)]
    fn scan_for_ascii(&self) -> bool {
        let is_ascii = self.0.bytes.is_ascii();
        self.0.is_ascii.set(Some(is_ascii));
        is_ascii
    }

    #[inline]
    pub fn contains_text(&self, part: &[u8]) -> bool {
        scan::contains(self, part)
    }

    /// Fails if there is no memory to append `more` bytes. `holders` is how many references to this String the caller
    /// holds. It drops all but one before it appends, so the String needs copying only if it has other references too.
    pub fn check_growth(&self, more: usize, holders: usize) -> Result<()> {
        let fits = Rc::strong_count(&self.0) <= holders && self.len() + more <= self.0.bytes.capacity();
        if fits { Ok(()) } else { memory::claim((self.len() + more).next_power_of_two()) }
    }

    /// Appends in place when nothing else shares the text.
    pub fn append(&mut self, more: &[u8]) -> Result<()> {
        if let Some(content) = Rc::get_mut(&mut self.0) {
            content.bytes.try_reserve(more.len()).map_err(|_| Error::out_of_memory())?;
            content.bytes.extend_from_slice(more);
            content.is_ascii.set(content.is_ascii.get().map(|was| was && more.is_ascii()));
            content.hash.set(0);
        } else {
            let mut bytes = SmallVec::new();
            bytes.try_reserve_exact(self.len() + more.len()).map_err(|_| Error::out_of_memory())?;
            bytes.extend_from_slice(self);
            bytes.extend_from_slice(more);
            *self = Text::of(|| bytes);
        }
        Ok(())
    }

    #[inline]
    pub fn hash(&self) -> u32 {
        if self.0.hash.get() == 0 {
            self.0.hash.set(super::key::hasher().hash_one(&**self) as u32 | 1 << 31);
        }
        self.0.hash.get()
    }

    #[inline]
    pub fn character_count(&self) -> usize {
        if self.is_ascii() { self.len() } else { self.with_offsets(|offsets| offsets.characters) }
    }

    /// The byte offset of the character with this index, or the length in bytes if the index is past the end.
    pub fn offset_of(&self, character: usize) -> usize {
        if self.is_ascii() {
            return character.min(self.len());
        }
        let Some(start) = self.with_offsets(|offsets| offsets.starts.get(character / STRIDE).copied()) else {
            return self.len();
        };
        self[start..].char_indices().nth(character % STRIDE).map_or(self.len(), |(offset, ..)| start + offset)
    }

    /// Copies a range of characters. The range's start must not be after its end.
    pub fn characters(&self, range: Range<usize>) -> Text {
        self.part(self.offset_of(range.start)..self.offset_of(range.end))
    }

    fn with_offsets<T>(&self, read: impl FnOnce(&Offsets) -> T) -> T {
        let mut offsets = self.0.offsets.take().unwrap_or_default();
        if offsets.scanned != self.len() {
            // After an append, only the characters from the last recorded offset on need scanning again.
            let start = offsets.starts.pop().unwrap_or(0);
            offsets.characters = offsets.starts.len() * STRIDE;
            for (offset, ..) in self[start..].char_indices() {
                if offsets.characters.is_multiple_of(STRIDE) {
                    offsets.starts.push(start + offset);
                }
                offsets.characters += 1;
            }
            offsets.scanned = self.len();
        }
        let answer = read(&offsets);
        self.0.offsets.set(Some(offsets));
        answer
    }
}

impl std::ops::Deref for Text {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        &self.0.bytes
    }
}

impl AsRef<[u8]> for Text {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl PartialEq for Text {
    #[inline]
    fn eq(&self, other: &Text) -> bool {
        Rc::ptr_eq(&self.0, &other.0) || scan::same(self, other)
    }
}

impl From<Vec<u8>> for Text {
    fn from(bytes: Vec<u8>) -> Text {
        if bytes.len() <= INLINE { Text::new(&bytes) } else { Text::of(|| SmallVec::from_vec(bytes)) }
    }
}

impl From<String> for Text {
    fn from(text: String) -> Text {
        text.into_bytes().into()
    }
}

impl From<&str> for Text {
    fn from(text: &str) -> Text {
        Text::new(text.as_bytes())
    }
}

/// For messages: bytes that are not UTF-8 are replaced.
impl std::fmt::Display for Text {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.as_bstr().fmt(out)
    }
}
