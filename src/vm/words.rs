//! Moves values a word at a time.
//!
//! The compiler copies a `Value` with one 16-byte load. Right after its tag and
//! payload were written apart, as arithmetic does, that load stalls the processor.
#![allow(unsafe_code)]

use std::mem::{MaybeUninit, transmute};

use crate::value::Value;

/// An owned `Value` in two machine registers.
#[must_use = "the value would leak"]
#[repr(C)]
pub struct Words {
    tag: u64,
    payload: MaybeUninit<*const ()>,
}

impl Words {
    #[inline(always)]
    pub fn of(value: Value) -> Words {
        // SAFETY: `repr(u64)` makes a `Value` a whole-word tag and then its payload.
        unsafe { transmute::<Value, Words>(value) }
    }

    #[inline(always)]
    pub fn into_value(self) -> Value {
        // SAFETY: a `Words` is only ever made of a `Value`, which it owns.
        unsafe { transmute::<Words, Value>(self) }
    }

    /// The caller must make up for the second owner that this creates.
    #[inline(always)]
    unsafe fn read(value: &Value) -> Words {
        let words = std::ptr::from_ref(value).cast::<Words>();
        // SAFETY: the layouts agree. The volatile read keeps the two loads apart.
        unsafe { Words { tag: (*words).tag, payload: (&raw const (*words).payload).read_volatile() } }
    }

    #[inline(always)]
    pub fn copy(value: &Value) -> Words {
        if !value.is_plain() {
            value.add_owner();
        }
        // SAFETY: the copy has just been counted as an owner.
        unsafe { Words::read(value) }
    }

    /// For a value that a call has just written to memory.
    #[inline(always)]
    pub fn unspilled(value: Value) -> Words {
        // SAFETY: the value itself is never dropped.
        unsafe { Words::read(&std::mem::ManuallyDrop::new(value)) }
    }

    #[inline(always)]
    pub fn take(slot: &mut Value) -> Words {
        // SAFETY: the slot is overwritten, without a drop, straight after.
        let words = unsafe { Words::read(slot) };
        std::mem::forget(std::mem::replace(slot, Value::Nil));
        words
    }

    /// Stores the value, and returns the old one if that owns anything.
    #[inline(always)]
    pub fn swap_into(self, slot: &mut Value) -> Option<Words> {
        // SAFETY: the old value is either plain or returned, and the layouts agree.
        unsafe {
            let old = if slot.is_plain() { None } else { Some(Words::read(slot)) };
            self.write_over(slot);
            old
        }
    }

    /// # Safety
    ///
    /// The slot must be valid to write. What it held is not dropped.
    #[inline(always)]
    pub unsafe fn write_over(self, slot: *mut Value) {
        let words = slot.cast::<Words>();
        // SAFETY: the layouts agree. The volatile write keeps the two stores apart.
        unsafe {
            (*words).tag = self.tag;
            (&raw mut (*words).payload).write_volatile(self.payload);
        }
    }

    #[inline(always)]
    pub fn store(self, slot: &mut Value) {
        if let Some(old) = self.swap_into(slot) {
            old.release();
        }
    }

    #[inline(never)]
    pub fn release(self) {
        if !(Words { tag: self.tag, payload: self.payload }).into_value().remove_owner() {
            self.free();
        }
    }

    #[inline(never)]
    fn free(self) {
        drop(self.into_value());
    }
}

#[inline(always)]
pub fn shift(from: &mut Value, to: &mut Value) {
    Words::take(from).store(to);
}
