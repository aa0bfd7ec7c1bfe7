//! Decides whether the code of `elk -L` may leave some of its input for another program to read. If it may, the shell
//! must not take more than the current line from a pipe, which on a system without Linux's `tee` call means reading a
//! byte at a time. Otherwise the pipe can be read in blocks.

use crate::syntax::Catalog;
use crate::syntax::ast::{Call, Callee, ExprKind, Tree};

/// The library modules whose functions neither start a process nor end the shell, apart from `iter::parallel`.
const COMPUTING_MODULES: &str = "ansi base64 bitwise dateTime dict error float int into io iter list math op parse \
    random range re sort str str::path table timeSpan types url";

/// Whether the code might start a process that shares its input, or stop on purpose before the input ends. When in
/// doubt the answer is yes, which only costs speed.
pub fn may_leave_input(tree: &Tree, library: &dyn Catalog) -> bool {
    use ExprKind::*;
    let mut pending = Vec::from_iter(&tree.body.statements);
    while let Some(expr) = pending.pop() {
        match &expr.kind {
            Command(_)
            | Substitution(_)
            | ParameterOrProgram(_)
            | Redirected(..)
            | Background(_)
            | Throw(_) => {
                return true;
            }
            Call(call) | Reference { call, .. } if !only_computes(call, library) => return true,
            _ => expr.for_each_child(&mut |child| pending.push(child)),
        }
    }
    false
}

/// Whether the call itself starts no process and does not end the shell. The bodies of the code's own functions and
/// closures are part of the tree, so they are checked where they are defined.
fn only_computes(call: &Call, library: &dyn Catalog) -> bool {
    call.setup.is_empty()
        && match &call.callee {
            Callee::Function(_) | Callee::Value(_) => true,
            Callee::Native(id) => {
                let function = library.signature(*id);
                function.name != "parallel"
                    && COMPUTING_MODULES.split(' ').any(|name| name == function.module)
            }
            Callee::Program(_) | Callee::Late(_) => false,
        }
}
