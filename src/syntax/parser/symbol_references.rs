//! Records where symbols are used and collects `##` comments, for editors and `help`.

use std::rc::Rc;

use bstr::ByteSlice;

use super::{Parse, Parser};
use crate::source::Span;
use crate::syntax::ast::{Callee, ExprKind, Variable};
use crate::syntax::{Access, Item, Module, Problem, Reference, Role, Symbol};

impl Parser<'_> {
    pub(super) fn record_reference(&mut self, span: Span, mut symbol: Symbol, access: Access) {
        match symbol {
            Symbol::Variable(Variable::Local(id)) if access != Access::Define => {
                self.names.locals[id.0 as usize].uses += 1
            }
            // In `Shape::Dot`, `Shape` resolves to the module of the variants. Record it as a use of the enum itself.
            Symbol::Module(Module::User(module))
                if let Some(id) = self.names.module_scope(module).of_enum =>
            {
                symbol = Symbol::Item(Item::Struct(id))
            }
            _ => {}
        }
        if self.marks.is_some() {
            self.references.push(Reference { location: self.cursor.source.at(span), symbol, access });
        }
    }

    /// Consumes a name that is a use of the symbol.
    pub(super) fn take_name(&mut self, length: usize, role: Role, symbol: Symbol) {
        self.record_reference(
            Span::new(self.cursor.position, self.cursor.position + length),
            symbol,
            Access::Read,
        );
        self.take(length, role);
    }

    pub(super) fn define_variable(&mut self, name: &Rc<str>, span: Span, public: bool) -> Variable {
        let variable = self.names.declare_variable(name, public);
        self.record_reference(span, Symbol::Variable(variable), Access::Define);
        variable
    }

    /// Returns the problem as an error. When parsing for an editor or checker, records it and continues instead, so
    /// that the names in the rest of the statement are still resolved.
    pub(super) fn record_or_fail(&mut self, problem: Box<Problem>) -> Parse<()> {
        if !self.reads_unknown_calls {
            return Err(problem);
        }
        self.problems.push(*problem);
        Ok(())
    }

    /// Recovers from `problem` if it is an unknown name in the module path at `start`, and the parse is for an editor
    /// or checker. Skips the rest of the path and returns its text.
    pub(super) fn unknown_path(&mut self, start: usize, problem: Box<Problem>) -> Parse<Vec<u8>> {
        let mut read = self.cursor.source.text[start..self.cursor.position].fields();
        if self.cursor.identifier().is_none() || !read.all(|word| word == b"new" || word.ends_with(b"::")) {
            return Err(problem);
        }
        self.record_or_fail(problem)?;
        while let Some(length) = self.cursor.identifier().map(str::len) {
            self.cursor.advance(length);
            if !self.cursor.eat("::") {
                break;
            }
        }
        Ok(self.cursor.source.text[start..self.cursor.position].to_vec())
    }

    /// Like [`Self::unknown_path`], but also parses the arguments of the call.
    pub(super) fn unknown_call(&mut self, start: usize, problem: Box<Problem>) -> Parse<ExprKind> {
        let callee = Callee::Late(self.unknown_path(start, problem)?.to_str_lossy().into());
        Ok(std::mem::replace(&mut self.call(start, callee, None)?.kind, ExprKind::Nil))
    }

    /// Whether `=> x {` or `=> x: ` follows a program's name. When parsing for an editor or checker, that is read as
    /// a misplaced closure, and not as the word `=` and a redirection.
    pub(super) fn at_closure_after_program(&self) -> bool {
        let Some(rest) = self.cursor.rest().strip_prefix(b" =>").filter(|_| self.reads_unknown_calls) else {
            return false;
        };
        let body = rest.trim_start_with(|next| next.is_alphanumeric() || "_,() ".contains(next));
        body.starts_with(b"{") || body.starts_with(b": ")
    }

    /// The `##` lines directly above the definition whose keyword is at `start`.
    pub(super) fn documentation_above(&self, start: usize) -> Option<Rc<str>> {
        let before = self.cursor.source.text[..start].trim_end_with(|last| last == ' ' || last == '\t');
        let before =
            before.strip_suffix(b"pub").unwrap_or(before).trim_end_with(|last| last == ' ' || last == '\t');
        let mut lines: Vec<_> =
            before.strip_suffix(b"\n")?.rsplit_str("\n").map_while(documentation_line).collect();
        lines.reverse();
        joined(&lines)
    }
}

/// The `##` lines that open a file, if an empty line sets them apart from its first definition.
pub fn file_documentation(text: &[u8]) -> Option<Rc<str>> {
    let mut rest = text.lines().skip_while(|line| line.starts_with(b"#!") || line.is_empty());
    let lines: Vec<_> = rest.clone().map_while(documentation_line).collect();
    joined(&lines).filter(|_| rest.nth(lines.len()).is_none_or(|line| line.trim_ascii().is_empty()))
}

/// The text of a `##` documentation line. A line that starts with three or more `#` is a separator and gives `None`.
pub fn documentation_line(line: &[u8]) -> Option<&[u8]> {
    let text = line.trim_ascii().strip_prefix(b"##").filter(|text| !text.starts_with(b"#"))?;
    Some(text.strip_prefix(b" ").unwrap_or(text))
}

fn joined(lines: &[&[u8]]) -> Option<Rc<str>> {
    (!lines.is_empty()).then(|| lines.join(&b'\n').to_str_lossy().into())
}
