//! Checks calls that have named or spread arguments.

use super::Compiler;
use super::annotations::parameter_purpose;
use crate::source::Span;
use crate::syntax::ast::{Arguments, Call, Callee, Expr, ExprKind};
use crate::value::Error;
use crate::value::code::{ArgumentForm, ParameterNames};

/// Whether an argument is positional, named or spread, and the expression for its value.
pub(super) fn form_of(argument: &Expr) -> (ArgumentForm, &Expr) {
    match &argument.kind {
        ExprKind::Named(name, value) => (ArgumentForm::Named(name.clone()), value),
        ExprKind::Spread(items) => (ArgumentForm::Spread, items),
        _ => (ArgumentForm::Plain, argument),
    }
}

/// All of the call's arguments, if any of them is named or spread. The VM must then match them to parameters.
pub(super) fn named_or_spread_arguments(call: &Call) -> Option<&[Expr]> {
    let Arguments::Values(values) = &call.arguments else { return None };
    values.iter().any(|value| form_of(value).0 != ArgumentForm::Plain).then_some(values)
}

impl Compiler<'_> {
    /// The callee's name and parameters, if they are known at compile time.
    pub(super) fn parameter_names(&self, callee: &Callee) -> Option<(String, ParameterNames)> {
        match *callee {
            Callee::Function(id) => self.info(id).map(|info| (info.name.to_string(), info.into())),
            Callee::Native(id) => {
                let signature = self.catalog.signature(id);
                Some((signature.short_name(), signature.into()))
            }
            _ => None,
        }
    }

    /// Reports at compile time the errors that the arguments would raise, such as an unknown name or a missing
    /// argument.
    pub(super) fn check_named(&mut self, call: &Call, values: &[Expr], span: Span) {
        let Some((function, parameters)) = self.parameter_names(&call.callee) else { return };
        let (mut given, mut named, mut is_known) = (usize::from(call.input.is_some()), Vec::new(), true);
        for argument in values {
            let (position, value) = match &argument.kind {
                ExprKind::Named(name, value) => match parameters.position(&function, name) {
                    Ok(position) => {
                        named.push(&**name);
                        (position, &**value)
                    }
                    Err(error) => return self.report_fault(argument.span, &error),
                },
                ExprKind::Spread(_) => {
                    is_known = false;
                    continue;
                }
                _ if !is_known => continue,
                _ => {
                    given += 1;
                    if given > parameters.positional() {
                        continue;
                    }
                    (given - 1, argument)
                }
            };
            if let Callee::Function(id) = call.callee
                && let Some(Some(annotation)) = self.info(id).and_then(|info| info.annotations.get(position))
                && let Some(name) = parameters.names.get(position)
            {
                self.check_static_type(value, annotation, &parameter_purpose(&function, name));
            }
        }
        if is_known && let Err(error) = parameters.positions(&function, given, named) {
            self.report_fault(span, &error);
        }
    }

    fn report_fault(&mut self, span: Span, error: &Error) {
        error.fault().into_iter().for_each(|fault| self.report(span, &*fault.message, fault.hint.clone()));
    }
}
