//! Moves and copies a `Value` as two separate machine words, its tag and its payload.
//!
//! Rust copies a `Value` with one 16-byte load. Right after the tag and the payload were written separately, as
//! arithmetic does, that load stalls the processor, because it cannot be forwarded from the two stores.
#![allow(unsafe_code)]

use std::mem::{ManuallyDrop, MaybeUninit, transmute};
use std::rc::Rc;

use crate::value::Value;

/// An owned `Value`, split into tag and payload so that it fits in two machine registers. It has no destructor: it must
/// be stored, released or turned back into a `Value`.
#[must_use = "the value would leak"]
#[repr(C)]
pub struct RawValue {
    tag: u64,
    payload: MaybeUninit<*const ()>,
}

impl RawValue {
    pub const NO_ANSWER: RawValue = RawValue::of(Value::NO_ANSWER);

    /// Makes a Boolean, and writes its whole payload. If only one byte were written, the generated code would preserve
    /// the other seven across the hot loop.
    #[inline(always)]
    pub fn truth(truth: bool) -> RawValue {
        let bits = usize::from_le(usize::from(truth));
        RawValue {
            tag: const { RawValue::of(Value::Bool(true)).tag },
            payload: MaybeUninit::new(std::ptr::without_provenance(bits)),
        }
    }

    #[inline(always)]
    pub const fn of(value: Value) -> RawValue {
        // SAFETY: `repr(u64)` makes a `Value` a whole-word tag and then its payload.
        unsafe { transmute::<Value, RawValue>(value) }
    }

    #[inline(always)]
    pub fn into_value(self) -> Value {
        // SAFETY: a `RawValue` is only ever made of a `Value`, which it owns.
        unsafe { transmute::<RawValue, Value>(self) }
    }

    /// Makes a bitwise copy of a value without raising its reference count. The caller must raise the count, or make
    /// sure that the original is never dropped.
    #[inline(always)]
    unsafe fn read(value: &Value) -> RawValue {
        let raw = std::ptr::from_ref(value).cast::<RawValue>();
        // SAFETY: both types have the same layout. The volatile read keeps the two loads from being merged into one.
        unsafe { RawValue { tag: (*raw).tag, payload: (&raw const (*raw).payload).read_volatile() } }
    }

    /// Clones a value.
    #[inline(always)]
    pub fn copy(value: &Value) -> RawValue {
        // SAFETY: the reference count is raised for the copy before any other code runs.
        unsafe {
            let raw = RawValue::read(value);
            if !value.is_plain() {
                let _ = ManuallyDrop::new(Rc::clone(&raw.counter()));
            }
            raw
        }
    }

    /// Views the payload as an `Rc`, only to read or change its reference count. A `match` on the variant would cost a
    /// jump through a table.
    ///
    /// # Safety
    ///
    /// The value must hold an `Rc` (`Value::is_plain` is false), and the result must not be dropped as the last owner.
    #[inline(always)]
    unsafe fn counter(&self) -> ManuallyDrop<Rc<()>> {
        // SAFETY: every variant that is not plain holds a thin `Rc`, which points to its counts whatever type it
        // contains.
        unsafe { transmute::<MaybeUninit<*const ()>, ManuallyDrop<Rc<()>>>(self.payload) }
    }

    /// Like [`Self::of`], for a value that a function has just returned through memory. It loads the two words
    /// separately.
    #[inline(always)]
    pub fn unspilled(value: Value) -> RawValue {
        // SAFETY: the original is never dropped, so the copy is the only owner.
        unsafe { RawValue::read(&std::mem::ManuallyDrop::new(value)) }
    }

    /// Moves the value out of `slot`, and leaves nil there.
    #[inline(always)]
    pub fn take(slot: &mut Value) -> RawValue {
        // SAFETY: the slot is overwritten, without a drop, straight after.
        let raw = unsafe { RawValue::read(slot) };
        std::mem::forget(std::mem::replace(slot, Value::Nil));
        raw
    }

    /// Stores the value in `slot`. Returns the old value if it holds an `Rc`, and the caller must then release it.
    #[inline(always)]
    pub fn swap_into(self, slot: &mut Value) -> Option<RawValue> {
        // SAFETY: the old value either needs no drop or is returned, and both types have the same layout.
        unsafe {
            let old = if slot.is_plain() { None } else { Some(RawValue::read(slot)) };
            self.write_over(slot);
            old
        }
    }

    /// Writes the value to `slot` without dropping what the slot held.
    ///
    /// # Safety
    ///
    /// `slot` must be valid for writing.
    #[inline(always)]
    pub unsafe fn write_over(self, slot: *mut Value) {
        let raw = slot.cast::<RawValue>();
        // SAFETY: both types have the same layout. The volatile write keeps the two stores from being merged into one.
        unsafe {
            (*raw).tag = self.tag;
            (&raw mut (*raw).payload).write_volatile(self.payload);
        }
    }

    /// Stores the value in `slot`, and drops the old value.
    #[inline(always)]
    pub fn store(self, slot: &mut Value) {
        if let Some(old) = self.swap_into(slot) {
            // Without this hint, the hot loop saves its machine registers for the call below even when there is nothing
            // to drop.
            std::hint::cold_path();
            old.release();
        }
    }

    /// Drops the value. If it has other owners, this only lowers the reference count, which needs no function call.
    #[inline(always)]
    pub fn release(self) {
        // SAFETY: the temporary copy is never dropped, `counter` is reached only for a value that holds an `Rc`, and
        // `self` is used again only if its count has not been lowered.
        unsafe {
            if ManuallyDrop::new(RawValue { ..self }.into_value()).is_plain() {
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

/// Moves a value from one slot to another, and leaves nil in the first.
#[inline(always)]
pub fn shift(from: &mut Value, to: &mut Value) {
    RawValue::take(from).store(to);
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
        let copies = values.each_ref().map(RawValue::copy);
        assert_eq!(counts(), [3, 3]);
        copies.into_iter().chain(values.map(RawValue::of)).for_each(RawValue::release);
        assert_eq!(counts(), [1, 1]);
    }
}
