//! Compiles function calls and function references, and checks their arguments.

use super::builder::push_indexed;
use super::named_arguments::{form_of, named_or_spread_arguments};
use super::{Compiler, Use};
use crate::source::Span;
use crate::syntax::ast::{Arguments, Call, Callee, Channel, Expr, ExprKind, Input};
use crate::syntax::{NativeSignature, ParameterKind};
use crate::value::code::{ArgumentForm, ModeRule, Op, Register};
use crate::value::{Function, Value};

/// The error message for a wrong number of arguments, or `None` if `given` is within the arity.
pub fn arity_mismatch(name: &str, (least, most): (usize, Option<usize>), given: usize) -> Option<String> {
    let arguments = |count: usize| match count {
        0 => "no arguments".to_owned(),
        1 => "1 argument".to_owned(),
        _ => format!("{count} arguments"),
    };
    let expected = match most {
        _ if given >= least && most.is_none_or(|most| given <= most) => return None,
        None => format!("at least {}", arguments(least)),
        Some(most) if most == least => arguments(most),
        Some(most) => format!("{least} to {most} arguments"),
    };
    Some(format!("{name} takes {expected}, but got {given}"))
}

/// What is known about a callee at compile time, for error messages.
struct Interface {
    name: String,
    arity: (usize, Option<usize>),
    takes_closure: bool,
    usage: String,
}

impl Compiler<'_> {
    fn native(&self, call: &Call) -> Option<&'static NativeSignature> {
        if let Callee::Native(id) = call.callee { Some(self.catalog.signature(id)) } else { None }
    }

    /// Whether the expression can give a Pipe that has not started, and so can still be connected to other stages.
    pub(super) fn is_program(&self, expr: &Expr) -> bool {
        match &expr.unwrapped().kind {
            ExprKind::Command(_) => true,
            ExprKind::Call(call) => matches!(call.callee, Callee::Late(_)) || self.configures_program(call),
            _ => false,
        }
    }

    fn configures_program(&self, call: &Call) -> bool {
        self.parameter_kind(call, 0) == ParameterKind::Program
    }

    fn parameter_kind(&self, call: &Call, position: usize) -> ParameterKind {
        self.native(call)
            .and_then(|signature| signature.positional().get(position))
            .map_or(ParameterKind::Value, |parameter| parameter.kind)
    }

    /// The callee's arity and whether it takes a closure, if they are known at compile time.
    fn shape_of(&self, callee: &Callee) -> Option<((usize, Option<usize>), bool)> {
        match *callee {
            Callee::Native(id) => Some(self.catalog.signature(id))
                .map(|signature| (signature.arity(), signature.takes_closure())),
            Callee::Function(id) => {
                self.declarations.function(self.symbols, id).map(|info| (info.arity(), info.takes_closure))
            }
            _ => None,
        }
    }

    fn interface(&self, callee: &Callee) -> Option<Interface> {
        let (arity, takes_closure) = self.shape_of(callee)?;
        let (name, usage) = match *callee {
            Callee::Native(id) => Some(self.catalog.signature(id))
                .map(|signature| (signature.short_name(), signature.to_string()))?,
            Callee::Function(id) => self
                .declarations
                .function(self.symbols, id)
                .map(|info| (info.name.to_string(), info.to_string()))?,
            _ => return None,
        };
        Some(Interface { name, arity, takes_closure, usage })
    }

    /// Reports a wrong number of arguments, or a missing or unexpected closure. `given` is `None` if words may expand
    /// to any number of arguments.
    fn check(&mut self, call: &Call, given: Option<usize>, has_closure: bool, span: Span) {
        let fits = |(arity, takes_closure)| {
            takes_closure == has_closure
                && given.is_none_or(|given| arity_mismatch("", arity, given).is_none())
        };
        if self.shape_of(&call.callee).is_none_or(fits) {
            return;
        }
        let Some(Interface { name, arity, takes_closure, usage }) = self.interface(&call.callee) else {
            return;
        };
        let message = match given.and_then(|given| arity_mismatch(&format!("`{name}`"), arity, given)) {
            Some(message) => message,
            None if takes_closure => format!("`{name}` needs a closure"),
            None => format!("`{name}` takes no closure"),
        };
        let hint = match &call.arguments {
            Arguments::Words(words)
                if let Some(operator @ [b'+' | b'-' | b'*' | b'/' | b'=' | b'!' | b'%' | b'?', ..]) =
                    words.first().and_then(|word| word.as_bare())
                    && operator.len() <= 2
                    && !operator.iter().any(u8::is_ascii_alphanumeric) =>
            {
                format!(
                    "what follows a bare name is text; for the operator, write `{name}() {}`",
                    String::from_utf8_lossy(operator)
                )
            }
            _ => format!("its form is `{usage}`"),
        };
        self.report(span, message, Some(hint));
    }

    /// The last argument, if it is passed in place of the closure, as `f` is in `map(f)`.
    fn closure_argument<'c>(&self, call: &'c Call) -> Option<&'c Expr> {
        let (Arguments::Values(values), None, None) =
            (&call.arguments, &call.closure, named_or_spread_arguments(call))
        else {
            return None;
        };
        let ((least, _), takes_closure) = self.shape_of(&call.callee)?;
        let is_spare = takes_closure && values.len() + usize::from(call.input.is_some()) > least;
        values.last().filter(|last| is_spare && super::expressions::literal(last).is_none())
    }

    /// Whether the callee takes any number of arguments. Only then are globs and braces in its text arguments
    /// expanded.
    fn is_variadic(&self, callee: &Callee) -> bool {
        self.shape_of(callee).map_or(!matches!(callee, Callee::Value(_)), |((_, most), _)| most.is_none())
    }

    pub(super) fn call(&mut self, call: &Call, to: Option<Register>, usage: Use, span: Span) {
        if self.intrinsic(call, to, span) {
            return;
        }
        let depth = (!call.setup.is_empty()).then(|| self.code.register());
        let base = self.code.base(to);
        let (variadic, arranged) = (self.is_variadic(&call.callee), named_or_spread_arguments(call));
        arranged.into_iter().for_each(|values| self.check_named(call, values, span));
        let written = match &call.arguments {
            Arguments::Values(values) => arranged.is_none().then_some(values.len()),
            Arguments::Words(words) => words
                .iter()
                .all(|word| super::word_templates::is_single(word, variadic))
                .then_some(words.len()),
        };
        let passed = self.closure_argument(call);
        let (closure, written) = (
            call.closure.as_ref().or(passed),
            written.map(|written| written - usize::from(passed.is_some())),
        );
        self.check(
            call,
            written.map(|written| written + usize::from(call.input.is_some())),
            closure.is_some(),
            span,
        );
        self.check_arguments(call, written, span);

        let direct = match call.callee {
            _ if arranged.is_some() => true,
            Callee::Function(_) | Callee::Native(_) => written.is_some(),
            _ => written.is_some() && call.closure.is_none(),
        };
        let loading = if direct { self.callee(&call.callee, base, span) } else { None };
        if arranged.is_some() {
            self.load_native(&call.callee, base, span);
        }
        if let Some(closure) = closure.filter(|_| direct) {
            self.temporary(closure, None);
        }
        if let Some(input) = &call.input {
            self.piped_argument(call, input, usage.tolerance);
        }
        if direct {
            self.arguments(call, variadic);
        } else {
            self.nested(span, |compiler| compiler.reference(call, true, base, span));
        }
        let count = self.code.taken_after(base);
        let is_command = matches!(call.callee, Callee::Late(_))
            || self.native(call).is_some_and(|native| matches!(native.name, "eval" | "source"));
        let configures = self.configures_program(call);
        let invoke = |compiler: &mut Self, usage: Use| {
            let mode = if is_command { usage.program_mode() } else { usage.mode };
            let op = match (loading, &call.callee) {
                _ if let Some(values) = arranged => {
                    loading.into_iter().for_each(|op| compiler.code.emit(op, span));
                    let mut forms = Vec::from_iter(closure.map(|_| ArgumentForm::Closure));
                    forms.extend(call.input.iter().map(|_| ArgumentForm::Plain));
                    forms.extend(values.iter().map(|value| form_of(value).0));
                    Op::CallArranged {
                        mode,
                        base,
                        forms: push_indexed(&mut compiler.code.code.argument_forms, forms),
                    }
                }
                (Some(Op::LoadFunction { id, .. }), _) if let Ok(function) = id.try_into() => {
                    Op::Call { mode, base, count, function }
                }
                (_, &Callee::Native(function)) if direct => Op::CallNative { mode, base, count, function },
                _ => {
                    loading.into_iter().for_each(|op| compiler.code.emit(op, span));
                    Op::CallValue { mode, base, count }
                }
            };
            compiler.code.emit(op, span);
            // A function that was called in a command's mode may return a status or `Value::NO_ANSWER`. Nothing here
            // tests for those, so convert them to ordinary values.
            if mode != usage.mode {
                compiler.code.emit(Op::Settle { mode: usage.mode, register: base }, span);
            }
            if configures {
                compiler
                    .code
                    .emit(Op::Run { stops_alone: false, mode: usage.program_mode(), register: base }, span);
            }
        };
        match depth {
            Some(depth) => self.with_setup(&call.setup, depth, base, usage, span, invoke),
            None => invoke(self, usage),
        }
        self.code.move_result(base, to, span);
    }

    /// Evaluates a callee into `base`. For a script's named function, it only returns the op that would load it
    /// there. For a library function, it does nothing.
    fn callee(&mut self, callee: &Callee, base: Register, span: Span) -> Option<Op> {
        match callee {
            Callee::Function(id) => return Some(self.named_function(*id, base)),
            Callee::Native(_) => {}
            Callee::Value(value) => self.expr(value, Some(base), Use::VALUE),
            Callee::Program(name) => {
                self.code.load(base, Function::Program(name.clone().into()).into(), span)
            }
            Callee::Late(name) => {
                self.code.load(base, Value::from(&**name), span);
                self.code.emit(Op::Resolve { register: base }, span);
            }
        }
        None
    }

    /// Compiles a call of `len` or `push` to a single op, since they are common in loops. Returns false for any other
    /// call.
    fn intrinsic(&mut self, call: &Call, to: Option<Register>, span: Span) -> bool {
        let Some(signature) = self.native(call).filter(|signature| signature.module == "iter") else {
            return false;
        };
        let values = match &call.arguments {
            Arguments::Values(_) if named_or_spread_arguments(call).is_some() => return false,
            Arguments::Values(values) => values.as_slice(),
            Arguments::Words(words) if words.is_empty() => &[],
            Arguments::Words(_) => return false,
        };
        let arguments: Vec<&Expr> = call.input.iter().map(|input| &input.from).chain(values).collect();
        match (signature.name, arguments.as_slice()) {
            (_, [first, ..]) if first.is_action() || call.closure.is_some() || !call.setup.is_empty() => {
                return false;
            }
            ("len", [value]) => {
                let to = self.target(to);
                let from = self.operand_in(value, Some(to));
                self.code.emit(Op::Length { to, from }, span);
            }
            ("push", [container, item]) => {
                let (container, item) = (self.first_operand(container, item, to), self.operand(item));
                self.code.emit(Op::Push { container, item }, span);
                if let Some(to) = to.filter(|&to| to != container) {
                    self.code.emit(Op::Copy { to, from: container }, span);
                }
            }
            _ => return false,
        }
        true
    }

    fn piped_argument(&mut self, call: &Call, input: &Input, tolerance: ModeRule) {
        let (register, span) = (self.code.register(), input.from.span);
        if !input.from.is_action() && !matches!(input.from.kind, ExprKind::Logic(..)) {
            return self.expr(&input.from, Some(register), Use::VALUE);
        }
        if input.channel == Channel::Out || self.is_program(&input.from) {
            self.expr(&input.from, Some(register), Use { tolerance, ..Use::DEFERRED });
        } else {
            self.stage_code(&input.from, register, Use::statement(false));
        }
        if input.channel != Channel::Out {
            self.code.emit(Op::Select { channel: input.channel, register }, span);
        }
        match self.parameter_kind(call, 0) {
            ParameterKind::Program => self.code.streams += 1,
            kind => self.start_stream(
                register,
                tolerance,
                kind == ParameterKind::Value && self.native(call).is_some(),
                span,
            ),
        }
    }

    /// Compiles an expression so that a program's output is read while the program runs.
    pub(super) fn streamed(&mut self, expr: &Expr, register: Register, tolerance: ModeRule, finish: bool) {
        if !expr.is_action() {
            return self.expr(expr, Some(register), Use::VALUE);
        }
        self.expr(expr, Some(register), Use::DEFERRED);
        self.start_stream(register, tolerance, finish, expr.span);
    }

    fn start_stream(&mut self, register: Register, tolerance: ModeRule, finish: bool, span: Span) {
        self.code.streams += 1;
        self.code.emit(Op::Stream { tolerance, register, finish }, span);
    }

    fn arguments(&mut self, call: &Call, variadic: bool) {
        let values = match &call.arguments {
            Arguments::Values(values) => {
                &values[..values.len() - usize::from(self.closure_argument(call).is_some())]
            }
            Arguments::Words(words) => {
                return words.iter().for_each(|word| {
                    let register = self.code.register();
                    self.single_word(word, register, variadic);
                });
            }
        };
        for (position, value) in (usize::from(call.input.is_some())..).zip(values) {
            let (register, (form, value)) = (self.code.register(), form_of(value));
            let position = match form {
                ArgumentForm::Plain => Some(position),
                ArgumentForm::Named(name) => self
                    .parameter_names(&call.callee)
                    .and_then(|(function, parameters)| parameters.position(&function, &name).ok()),
                ArgumentForm::Spread | ArgumentForm::Closure => None,
            };
            match position.map_or(ParameterKind::Value, |position| self.parameter_kind(call, position)) {
                ParameterKind::Program if value.is_action() => {
                    self.expr(value, Some(register), Use::DEFERRED)
                }
                // Stream only the first argument, so that two programs in one call run one after the other. The
                // exception is a function that feeds one program to another.
                ParameterKind::Stream if position == Some(0) || self.configures_program(call) => {
                    self.streamed(value, register, ModeRule::USED, false)
                }
                _ => self.expr(value, Some(register), Use::VALUE),
            }
        }
    }

    /// Loads a library function as a value, and does nothing for other callees. An ordinary call needs no value,
    /// because its op holds the function's id.
    fn load_native(&mut self, callee: &Callee, to: Register, span: Span) {
        if let Callee::Native(id) = *callee {
            self.code.load(to, Function::Native(id, self.catalog.signature(id)).into(), span);
        }
    }

    /// Compiles a reference such as `&f(a)`: a function value with the call's arguments and closure bound to it.
    pub(super) fn reference(&mut self, call: &Call, last: bool, to: Register, span: Span) {
        let base = self.code.base(Some(to));
        self.load_native(&call.callee, base, span);
        self.callee(&call.callee, base, span).into_iter().for_each(|op| self.code.emit(op, span));
        if !call.arguments.is_empty() || call.closure.is_some() {
            let list = self.code.register();
            match &call.arguments {
                Arguments::Values(values) => self.list(values, list, span),
                Arguments::Words(words) => self.word_list(words, list, self.is_variadic(&call.callee), span),
            }
            match &call.closure {
                Some(closure) => self.temporary(closure, None),
                None => self.loaded(Value::Nil, span),
            };
            self.code.emit(Op::Bind { last, base }, span);
        }
        self.code.move_result(base, Some(to), span);
    }
}
