//! Where each variable lives, and the ops that read and write it there.

use super::Compiler;
use super::captures::{MAX_CAPTURES, UnitId};
use crate::source::Span;
use crate::syntax::ast::{LocalId, Variable};
use crate::value::Value;
use crate::value::code::{Capture, Op, Register};

/// Further top-level variables stay in the table of globals.
const MAX_GLOBALS_IN_REGISTERS: usize = 1000;

#[derive(Clone, Copy)]
pub(super) enum Home {
    Register(Register),
    /// The register holds a variable that closures share.
    Shared(Register),
    Capture(u16),
    SharedCapture(u16),
    Global(u32),
}

impl Compiler<'_> {
    /// Gives registers to the top-level variables that no function uses.
    pub(super) fn adopt_globals(&mut self) {
        let candidates = self.declarations.new_globals().iter().take(MAX_GLOBALS_IN_REGISTERS);
        for global in candidates.filter(|global| !self.layout.has_escaped(global.id)) {
            self.registers.insert(Variable::Global(global.id), (UnitId::Main, self.code.register()));
        }
    }

    /// Makes a register the home of a local variable.
    pub(super) fn settle_in(&mut self, local: LocalId, register: Register) {
        self.survey.owners.insert(local, self.code.unit);
        self.registers.insert(Variable::Local(local), (self.code.unit, register));
        self.code.code.variable_names.push(self.tree.locals[local.0 as usize].name.clone());
    }

    /// For a variable whose register has just been given its first value.
    pub(super) fn share_if_needed(&mut self, local: LocalId, span: Span) {
        if let Home::Shared(register) = self.home(Variable::Local(local)) {
            self.code.emit(Op::Share { register }, span);
        }
    }

    /// Each entry to a scope makes new variables, so each turn of a loop has its own.
    pub(super) fn open_scope(&mut self, locals: &[LocalId], span: Span) {
        for &local in locals {
            let register = self.code.register();
            self.settle_in(local, register);
            if self.layout.is_shared(local) {
                self.code.emit(Op::LoadNil { to: register }, span);
                self.code.emit(Op::Share { register }, span);
            }
        }
    }

    pub(super) fn home(&mut self, variable: Variable) -> Home {
        let known = self.registers.get(&variable).copied();
        let own = known.filter(|(unit, _)| *unit == self.code.unit).map(|(_, register)| register);
        own.iter().for_each(|&register| self.code.mentions.entry(register).or_default().0 += 1);
        match (variable, own) {
            (Variable::Local(local), Some(register)) if self.layout.is_shared(local) => {
                Home::Shared(register)
            }
            (_, Some(register)) => Home::Register(register),
            (Variable::Global(id), None) => {
                if known.is_some() {
                    self.survey.escaped.insert(id);
                }
                Home::Global(id.0)
            }
            (Variable::Local(local), None) => {
                let index = self.code.captures.get(&local).copied().unwrap_or_else(|| {
                    self.survey.outer_uses.push((self.code.unit, local));
                    0
                });
                if self.layout.is_shared(local) { Home::SharedCapture(index) } else { Home::Capture(index) }
            }
        }
    }

    /// Where the running function finds each variable that `unit` captures.
    pub(super) fn captures_for(&mut self, unit: UnitId) -> Vec<Capture> {
        let users = self.survey.users.entry(unit).or_default();
        if users.last() != Some(&self.code.unit) {
            users.push(self.code.unit);
        }
        let locals = self.layout.captures(unit);
        self.survey.captures_handed += locals.len();
        if self.survey.captures_handed > MAX_CAPTURES {
            return Vec::new();
        }
        let capture = |&local| match self.home(Variable::Local(local)) {
            Home::Register(register) | Home::Shared(register) => Capture::Register(register),
            Home::Capture(index) | Home::SharedCapture(index) => Capture::Outer(index),
            Home::Global(_) => unreachable!("a local variable is not global"),
        };
        locals.iter().map(capture).collect()
    }

    pub(super) fn read_variable(&mut self, variable: Variable, to: Register, span: Span) {
        let home = self.home(variable);
        self.read(home, to, span);
        // The stage takes the value for itself, so that a Pipe need not keep its lines.
        if let (Variable::Local(local), Home::Capture(_) | Home::SharedCapture(_)) = (variable, home)
            && self.is_last_use_of_parameter(local)
        {
            self.survey.handed_over.insert(local);
            self.nested(span, |compiler| {
                let nil = compiler.loaded(Value::Nil, span);
                compiler.write(home, nil, span);
            });
        }
    }

    fn is_last_use_of_parameter(&self, local: LocalId) -> bool {
        self.tree.locals[local.0 as usize].uses == 1
            && self.code.repeats == 0
            && self.survey.parameters.contains(&local)
            && self.survey.owners.get(&local) == Some(&self.code.runs_once_in)
    }

    pub(super) fn read(&mut self, home: Home, to: Register, span: Span) {
        let op = match home {
            Home::Register(from) if from == to => return,
            Home::Register(from) => {
                self.code.mentions.entry(from).or_default().1 =
                    (self.code.repeats == 0).then(|| self.code.position());
                Op::Copy { to, from }
            }
            Home::Shared(variable) => Op::GetShared { to, variable },
            Home::Capture(index) => Op::GetCapture { to, index },
            Home::SharedCapture(index) => Op::GetSharedCapture { to, index },
            Home::Global(id) => Op::GetGlobal { to, id },
        };
        self.code.emit(op, span);
    }

    pub(super) fn write(&mut self, home: Home, from: Register, span: Span) {
        let op = match home {
            Home::Register(to) if from == to => return,
            Home::Register(to) => Op::Copy { to, from },
            Home::Shared(variable) => Op::SetShared { variable, from },
            // A plain capture is assigned to only in the first pass, whose code is dropped.
            Home::Capture(index) | Home::SharedCapture(index) => Op::SetSharedCapture { index, from },
            Home::Global(id) => Op::SetGlobal { from, id },
        };
        self.code.emit(op, span);
    }
}
