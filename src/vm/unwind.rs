//! Unwinds the stack to the handler for an error. On the way it runs clean-ups, and records the calls for the stack
//! trace.

use super::Vm;
use crate::source::{CallSite, nearest};
use crate::sys::allocator;
use crate::value::code::{Catcher, Recovery};
use crate::value::{Cause, Error, FaultKind, Result, Value};

fn has_kind(error: &Error, kind: FaultKind) -> bool {
    error.fault().is_some_and(|fault| fault.kind == kind)
}

impl Vm {
    /// Unwinds to the nearest handler. On `Ok`, the handler is ready to run. On `Err`, every frame up to and including
    /// the one that Rust called has been popped.
    #[cold]
    pub(super) fn unwind(&mut self, error: Error) -> Result<()> {
        let mut error = self.annotate(error);
        while let Some(&frame) = self.frames.last() {
            let code = self.code_of(&frame).clone();
            let failed = self.current_op(&frame);
            for handler in code.handlers.iter().filter(|handler| handler.ops.contains(&failed)) {
                match handler.action {
                    Recovery::Restore(depth) => {
                        let slot = frame.base + usize::from(depth);
                        // Drop the block's values first. A program that a loop was reading must end before a clean-up
                        // removes its files.
                        self.clear(slot + 1..frame.top);
                        error = self.restore_after(error, self.stack[slot].clone());
                    }
                    // A `Shortage` error, which says that the allocator has used its emergency reserve, is caught only
                    // if the reserve can be refilled. Otherwise a loop that kept catching it would use up the reserve.
                    Recovery::Catch { .. }
                        if has_kind(&error, FaultKind::Shortage) && !allocator::recover() => {}
                    Recovery::Catch { by: Catcher::Chain, .. } if has_kind(&error, FaultKind::Refusal) => {}
                    Recovery::Catch { error: register, target, .. } => match error.into_cause() {
                        Cause::Raised(raised) => {
                            let slot = frame.base + usize::from(register);
                            self.clear(slot..frame.top);
                            self.stack[slot] = Value::Error(raised.into());
                            self.frames
                                .last_mut()
                                .into_iter()
                                .for_each(|frame| frame.next = code.ops.as_ptr().wrapping_add(target));
                            return Ok(());
                        }
                        cause => error = cause.into(),
                    },
                }
            }
            self.frames.pop();
            self.clear(frame.base - 1..frame.top);
            if let Some(raised) = error.raised_mut().filter(|_| !code.name.is_empty())
                && raised.calls.try_reserve(1).is_ok()
            {
                raised.calls.extend(
                    self.location().map(|location| CallSite { function: code.name.clone(), location }),
                );
            }
            if frame.is_entry {
                break;
            }
        }
        Err(error)
    }

    pub(super) fn clear(&mut self, slots: std::ops::Range<usize>) {
        self.stack[slots].iter_mut().rev().for_each(|slot| slot.set(Value::Nil));
    }

    /// Adds the source location to an error. For an unknown command, it also suggests a variable with a similar name.
    fn annotate(&self, error: Error) -> Error {
        let error = self.location().iter().fold(error, Error::at);
        let near = match (error.fault(), self.frames.last()) {
            (Some(fault), Some(frame))
                if let FaultKind::NotFound(name) = &fault.kind
                    && fault.hint.is_none() =>
            {
                nearest(&String::from_utf8_lossy(name), &self.code_of(frame).variable_names)
            }
            _ => None,
        };
        match near {
            Some(near) => error.with_hint(format!("did you mean the variable `{near}`?")),
            None => error,
        }
    }

    /// Discards the frames that a panic interrupted and runs their clean-ups, so that the prompt can continue.
    pub fn reset(&mut self) {
        self.frames.clear();
        self.stack.clear();
        let _ = self.restore(Value::Int(1));
    }
}
