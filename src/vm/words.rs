//! Moves values a word at a time.
//!
//! The compiler copies a `Value` with one 16-byte load. Right after its tag and
//! payload were written apart, as arithmetic does, that load stalls the processor.
#![allow(unsafe_code)]

use std::mem::{ManuallyDrop, MaybeUninit, transmute};
use std::rc::Rc;

use crate::value::Value;

/// An owned `Value` in two machine registers.
#[must_use = "the value would leak"]
#[repr(C)]
pub struct Words {
    tag: u64,
    payload: MaybeUninit<*const ()>,
}

impl Words {
    pub const NO_ANSWER: Words = Words::of(Value::NO_ANSWER);

    /// All of the payload is written. Where only a byte of it is, the compiler carries the other seven round the hot loop.
    #[inline(always)]
    pub fn truth(truth: bool) -> Words {
        let bits = usize::from_le(usize::from(truth));
        Words {
            tag: const { Words::of(Value::Bool(true)).tag },
            payload: MaybeUninit::new(std::ptr::without_provenance(bits)),
        }
    }

    #[inline(always)]
    pub const fn of(value: Value) -> Words {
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
        // SAFETY: the copy is counted as an owner before anything else happens.
        unsafe {
            let words = Words::read(value);
            if !value.is_plain() {
                let _ = ManuallyDrop::new(Rc::clone(&words.counter()));
            }
            words
        }
    }

    /// The value's `Rc`, for its count alone. A `match` on the variant would cost a jump through a table.
    ///
    /// # Safety
    ///
    /// The value must not be plain, and the result must not be dropped as the last owner.
    #[inline(always)]
    unsafe fn counter(&self) -> ManuallyDrop<Rc<()>> {
        // SAFETY: every other variant holds a thin `Rc`, which points to its counts whatever it contains.
        unsafe { transmute::<MaybeUninit<*const ()>, ManuallyDrop<Rc<()>>>(self.payload) }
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
            // Without the hint, the hot loop saves its registers for this call on every path.
            std::hint::cold_path();
            old.release();
        }
    }

    #[inline(always)]
    pub fn release(self) {
        // SAFETY: the `Words` is not used again, unless the value is still whole.
        unsafe {
            if ManuallyDrop::new(Words { ..self }.into_value()).is_plain() {
                return;
            }
            match self.counter() {
                last if Rc::strong_count(&last) == 1 => self.free(),
                shared => drop(ManuallyDrop::into_inner(shared)),
            }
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::value::{Dict, List};

    #[test]
    fn copies_are_counted_by_the_real_rc() {
        let (list, dict) = (Rc::new(List::default()), Rc::new(Dict::default()));
        let values = [Value::List(list.clone()), Value::Dict(dict.clone()), Value::Int(7)];
        let counts = || [Rc::strong_count(&list), Rc::strong_count(&dict)];
        let copies = values.each_ref().map(Words::copy);
        assert_eq!(counts(), [3, 3]);
        copies.into_iter().chain(values.map(Words::of)).for_each(Words::release);
        assert_eq!(counts(), [1, 1]);
    }
}
