//! Where each variable is stored, and the ops that read and write it there.

use super::Compiler;
use super::captures::{MAX_CAPTURES, UnitId};
use crate::source::Span;
use crate::syntax::ast::{LocalId, Variable};
use crate::value::Value;
use crate::value::code::{Capture, Op, Register};

/// The most top-level variables that are kept in registers. The others stay in the table of globals.
const MAX_GLOBALS_IN_REGISTERS: usize = 1000;

/// Where a variable's value is stored, as seen from the function being compiled.
#[derive(Clone, Copy)]
pub(super) enum Storage {
    Register(Register),
    /// The register holds a reference to a variable that is shared with closures.
    Shared(Register),
    Capture(u16),
    SharedCapture(u16),
    Global(u32),
}

impl Compiler<'_> {
    /// Gives registers to the top-level variables that no function uses.
    pub(super) fn put_globals_in_registers(&mut self) {
        let candidates = self.declarations.new_globals().iter().take(MAX_GLOBALS_IN_REGISTERS);
        for global in candidates.filter(|global| !self.layout.has_escaped(global.id)) {
            self.registers.insert(Variable::Global(global.id), (UnitId::Main, self.code.register()));
        }
    }

    /// Records that a local variable is stored in `register` of the current function.
    pub(super) fn assign_register(&mut self, local: LocalId, register: Register) {
        self.record.owners.insert(local, self.code.unit);
        self.registers.insert(Variable::Local(local), (self.code.unit, register));
        self.code.code.variable_names.push(self.tree.locals[local.0 as usize].name.clone());
    }

    /// If closures share the variable, emits the op that moves it into a shared cell. Its register must already hold
    /// its first value.
    pub(super) fn share_if_needed(&mut self, local: LocalId, span: Span) {
        if let Storage::Shared(register) = self.storage(Variable::Local(local)) {
            self.code.emit(Op::Share { register }, span);
        }
    }

    /// Allocates registers for a scope's variables. Shared ones get a new cell on each entry, so closures from
    /// different iterations of a loop do not share them.
    pub(super) fn open_scope(&mut self, locals: &[LocalId], span: Span) {
        for &local in locals {
            let register = self.code.register();
            self.assign_register(local, register);
            if self.layout.is_shared(local) {
                self.code.emit(Op::LoadNil { to: register }, span);
                self.code.emit(Op::Share { register }, span);
            }
        }
    }

    pub(super) fn storage(&mut self, variable: Variable) -> Storage {
        let known = self.registers.get(&variable).copied();
        let own = known.filter(|(unit, _)| *unit == self.code.unit).map(|(_, register)| register);
        own.iter().for_each(|&register| self.code.mentions.entry(register).or_default().0 += 1);
        match (variable, own) {
            (Variable::Local(local), Some(register)) if self.layout.is_shared(local) => {
                Storage::Shared(register)
            }
            (_, Some(register)) => Storage::Register(register),
            (Variable::Global(id), None) => {
                if known.is_some() {
                    self.record.escaped.insert(id);
                }
                Storage::Global(id.0)
            }
            (Variable::Local(local), None) => {
                let index = self.code.captures.get(&local).copied().unwrap_or_else(|| {
                    self.record.outer_uses.push((self.code.unit, local));
                    0
                });
                if self.layout.is_shared(local) {
                    Storage::SharedCapture(index)
                } else {
                    Storage::Capture(index)
                }
            }
        }
    }

    /// Where the running function finds each variable that `unit` captures.
    pub(super) fn captures_for(&mut self, unit: UnitId) -> Vec<Capture> {
        let users = self.record.users.entry(unit).or_default();
        if users.last() != Some(&self.code.unit) {
            users.push(self.code.unit);
        }
        let locals = self.layout.captures(unit);
        self.record.captures_passed += locals.len();
        if self.record.captures_passed > MAX_CAPTURES {
            return Vec::new();
        }
        let capture = |&local| match self.storage(Variable::Local(local)) {
            Storage::Register(register) | Storage::Shared(register) => Capture::Register(register),
            Storage::Capture(index) | Storage::SharedCapture(index) => Capture::Outer(index),
            Storage::Global(_) => unreachable!("a local variable is not global"),
        };
        locals.iter().map(capture).collect()
    }

    pub(super) fn read_variable(&mut self, variable: Variable, to: Register, span: Span) {
        let storage = self.storage(variable);
        self.read(storage, to, span);
        // If this is a parameter's only use and is in a pipeline stage, set the parameter to nil after reading it.
        // With no second reference to it, a Pipe need not keep the lines that have been read.
        if let (Variable::Local(local), Storage::Capture(_) | Storage::SharedCapture(_)) = (variable, storage)
            && self.is_last_use_of_parameter(local)
        {
            self.record.moved_into_stage.insert(local);
            self.nested(span, |compiler| {
                let nil = compiler.loaded(Value::Nil, span);
                compiler.write(storage, nil, span);
            });
        }
    }

    fn is_last_use_of_parameter(&self, local: LocalId) -> bool {
        self.tree.locals[local.0 as usize].uses == 1
            && self.code.loop_depth == 0
            && self.record.parameters.contains(&local)
            && self.record.owners.get(&local) == Some(&self.code.runs_once_in)
    }

    pub(super) fn read(&mut self, storage: Storage, to: Register, span: Span) {
        let op = match storage {
            Storage::Register(from) if from == to => return,
            Storage::Register(from) => {
                self.code.mentions.entry(from).or_default().1 =
                    (self.code.loop_depth == 0).then(|| self.code.position());
                Op::Copy { to, from }
            }
            Storage::Shared(variable) => Op::GetShared { to, variable },
            Storage::Capture(index) => Op::GetCapture { to, index },
            Storage::SharedCapture(index) => Op::GetSharedCapture { to, index },
            Storage::Global(id) => Op::GetGlobal { to, id },
        };
        self.code.emit(op, span);
    }

    pub(super) fn write(&mut self, storage: Storage, from: Register, span: Span) {
        let op = match storage {
            Storage::Register(to) if from == to => return,
            Storage::Register(to) => Op::Copy { to, from },
            Storage::Shared(variable) => Op::SetShared { variable, from },
            // Writing to a `Capture` happens only in the first pass, whose code is discarded. The next pass shares
            // the variable.
            Storage::Capture(index) | Storage::SharedCapture(index) => Op::SetSharedCapture { index, from },
            Storage::Global(id) => Op::SetGlobal { from, id },
        };
        self.code.emit(op, span);
    }
}
