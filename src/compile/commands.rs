//! Compiles programs, pipelines, redirections and subshells.
//!
//! A command compiles to two ops: `Command` builds a Pipe that has not started, and `Run` runs it as the mode says.
//! `Run` is left out when a later stage is to take the Pipe over.

use bstr::ByteSlice;
use hashbrown::HashMap;

use super::builder::push_indexed;
use super::{Compiler, Use};
use crate::source::Span;
use crate::syntax::ast::{
    self, Block, Command, Expr, ExprKind, Input, Part, RedirectionKind, Setup, ShellAssignment,
    ShellParameter, Word,
};
use crate::value::Value;
use crate::value::code::{
    CommandBody, CommandTemplate, ModeRule, Op, Piece, RedirectionTemplate, Register, SetupTemplate, Slot,
    StageInput, SubstitutionTemplate, WordTemplate,
};

/// Whether the word has the form `NAME=...`. In `export NAME=$x`, as in any assignment, `$x` is not split into
/// fields.
fn is_assignment(word: &Word) -> bool {
    matches!(word.parts.first(), Some(Part::Text { bytes, quoted: false }) if bytes.split_once_str("=").is_some_and(|(name, _)| crate::syntax::is_identifier(name)))
}

/// If `part` is a `$NAME` that the same command assigns earlier, as in `A=1 B=$A prog`, returns the index of that
/// assignment and the part's slot.
fn earlier_value(earlier: &HashMap<&str, usize>, part: &Part, piece: &Piece) -> Option<(usize, Slot)> {
    let (Part::Expansion { value, .. }, Piece::Parameter { slot, .. }) = (part, piece) else { return None };
    let ExprKind::Parameter(ShellParameter::Named(name)) = &value.kind else { return None };
    Some((*earlier.get(&**name)?, *slot))
}

impl Compiler<'_> {
    pub(super) fn command(&mut self, command: &Command, to: Option<Register>, usage: Use, span: Span) {
        let base = self.code.base(to);
        let input =
            command.input.as_ref().map_or(StageInput::None, |input| self.stage_input(input, base, usage));
        let body = match &command.body {
            ast::CommandBody::Words(words, values) => {
                let name = words.first().and_then(Word::as_text).unwrap_or_default();
                let mut templates = Vec::new();
                for word in words {
                    let assigns = matches!(&name[..], b"export" | b"alias") && is_assignment(word);
                    templates.push(if assigns {
                        self.joined_word(word, base)
                    } else {
                        self.word(word, base, true)
                    });
                }
                for value in values {
                    let lines = self.is_program(value) && !templates.is_empty();
                    templates.push(WordTemplate::Value { slot: self.slot(value, base), lines });
                }
                CommandBody::Words(templates)
            }
            ast::CommandBody::Subshell(code) => {
                let (slot, register) = (self.code.taken_after(base), self.code.register());
                self.stage_code(code, register, Use::statement(usage.lenient));
                CommandBody::Subshell(slot)
            }
            ast::CommandBody::Sh(text) => CommandBody::Sh(text.clone()),
        };
        let setup = self.setup(&command.setup, base);
        self.emit_command(CommandTemplate { body, input, setup }, base, span);
        if usage.mode != ModeRule::DEFERRED {
            self.code.emit(Op::Run { stops_alone: false, mode: usage.program_mode(), register: base }, span);
        }
        self.code.move_result(base, to, span);
    }

    /// Marks the command that was just compiled as a whole statement of a command line, so that the line goes on
    /// without it if it is stopped, as by Ctrl-Z. This does not apply inside a redirection or clean-up.
    pub(super) fn let_last_command_stop_alone(&mut self) {
        let last =
            self.code.code.ops.iter_mut().rfind(|op| matches!(op, Op::Run { .. } | Op::Command { .. }));
        if let Some(Op::Run { stops_alone, .. }) = last {
            *stops_alone = self.code.cleanups.is_empty();
        }
    }

    fn emit_command(&mut self, template: CommandTemplate, base: Register, span: Span) {
        let template = push_indexed(&mut self.code.code.commands, template);
        self.code.emit(Op::Command { base, template }, span);
    }

    fn stage_input(&mut self, input: &Input, base: Register, usage: Use) -> StageInput {
        let Input { channel, from } = input;
        if self.is_program(from) {
            self.expr(from, Some(base), Use { mode: ModeRule::DEFERRED, ..usage });
        } else if from.is_action() || matches!(from.kind, ExprKind::Logic(..) | ExprKind::Bang(_)) {
            // The stage is compiled as a separate function, which cannot inherit this one's mode, so choose a fixed
            // tolerance now.
            let is_tolerant = usage.tolerance.apply(crate::value::Mode::UNUSED).tolerates_failure();
            let tolerance = if is_tolerant { ModeRule::STATUS } else { ModeRule::UNUSED };
            self.stage_code(from, base, Use { tolerance, ..Use::statement(usage.lenient) });
            return StageInput::Code(*channel);
        } else {
            self.expr(from, Some(base), Use::VALUE);
        }
        StageInput::Value(*channel)
    }

    /// Compiles code that runs separately, such as a pipeline stage or a subshell, into a function value in `to`.
    pub(super) fn stage_code(&mut self, code: &Expr, to: Register, usage: Use) {
        let outer = (self.code.loop_depth == 0).then_some(self.code.runs_once_in);
        self.anonymous(to, code.span, |compiler| {
            compiler.code.runs_once_in = outer.unwrap_or(compiler.code.unit);
            compiler.tail(code, usage)
        });
    }

    /// Builds a subshell of the function that `code` makes, as a Pipe that has not started.
    fn subshell(&mut self, base: Register, span: Span, code: impl FnOnce(&mut Self, Register)) {
        let register = self.code.register();
        code(self, register);
        self.emit_command(
            CommandTemplate {
                body: CommandBody::Subshell(0),
                input: StageInput::None,
                setup: SetupTemplate::default(),
            },
            base,
            span,
        );
    }

    pub(super) fn substitution(&mut self, block: &Block, to: Register, span: Span) {
        let base = self.code.base(Some(to));
        match block.statements.as_slice() {
            [only] if matches!(only.kind, ExprKind::Command(_)) && block.locals.is_empty() => {
                self.expr(only, Some(base), Use { mode: ModeRule::DEFERRED, ..Use::statement(true) });
            }
            _ => self.subshell(base, span, |compiler, to| {
                compiler.anonymous(to, span, |compiler| {
                    compiler.returning(span, |compiler, value| {
                        compiler.block(block, Some(value), Use::statement(true), span)
                    });
                });
            }),
        }
        self.code.emit(Op::Substitute { register: base }, span);
        self.code.move_result(base, Some(to), span);
    }

    pub(super) fn background(&mut self, job: &Expr, to: Option<Register>, usage: Use, span: Span) {
        let base = self.code.base(to);
        if matches!(job.kind, ExprKind::Command(_)) {
            self.expr(job, Some(base), Use { mode: ModeRule::DEFERRED, ..usage });
        } else {
            self.subshell(base, span, |compiler, to| {
                compiler.stage_code(job, to, Use::statement(usage.lenient))
            });
        }
        self.code.emit(Op::Background { register: base }, span);
        self.code.move_result(base, to, span);
    }

    pub(super) fn timed(&mut self, body: &Expr, to: Option<Register>, usage: Use, span: Span) {
        let register = self.code.base(to);
        self.stage_code(body, register, if usage.lenient { usage } else { Use::new(ModeRule::INHERIT) });
        self.code.emit(Op::Time { mode: usage.mode.settled(), register }, span);
        self.code.move_result(register, to, span);
    }

    fn setup(&mut self, setup: &Setup, base: Register) -> SetupTemplate {
        let (mut assignments, mut forwarded, mut earlier) = (Vec::new(), Vec::new(), HashMap::new());
        for (position, assignment) in setup.assignments.iter().enumerate() {
            let value = self.joined_word(&assignment.value, base);
            if let WordTemplate::Joined(pieces) = &value {
                let parts = assignment.value.parts.iter().zip(pieces);
                forwarded.extend(parts.filter_map(|(part, piece)| earlier_value(&earlier, part, piece)));
            }
            earlier.insert(&*assignment.name, position);
            assignments.push((assignment.name.clone(), value));
        }
        let redirections = setup.redirections.iter().map(|redirection| RedirectionTemplate {
            descriptor: redirection.descriptor,
            kind: redirection.kind,
            target: match redirection.kind {
                RedirectionKind::Content => self.joined_word(&redirection.target, base),
                _ => self.word(&redirection.target, base, true),
            },
        });
        let redirections = redirections.collect();
        let substitutions = setup.substitutions.iter().map(|substitution| {
            let (slot, register) = (self.code.taken_after(base), self.code.register());
            self.stage_code(&substitution.body, register, Use::statement(false));
            SubstitutionTemplate { slot, reads: substitution.reads, span: substitution.body.span }
        });
        SetupTemplate { substitutions: substitutions.collect(), redirections, assignments, forwarded }
    }

    pub(super) fn redirected(
        &mut self,
        body: &Expr,
        setup: &Setup,
        to: Option<Register>,
        usage: Use,
        span: Span,
    ) {
        let (depth, result) = (self.code.register(), self.code.register());
        self.with_setup(setup, depth, result, usage, span, |compiler, usage| {
            compiler.expr(body, Some(result), usage)
        });
        self.code.move_result(result, to, span);
    }

    /// Compiles `body`, which leaves its value in `result`, under redirections and assignments.
    pub(super) fn with_setup(
        &mut self,
        setup: &Setup,
        depth: Register,
        result: Register,
        usage: Use,
        span: Span,
        body: impl FnOnce(&mut Self, Use),
    ) {
        let (failed, done) = (self.code.label(), self.code.label());
        self.nested(span, |compiler| {
            let base = compiler.code.register();
            let template = compiler.setup(setup, base);
            let template = push_indexed(&mut compiler.code.code.setups, template);
            compiler.code.emit(Op::Redirect { mode: usage.program_mode(), base, template }, span);
            compiler.code.move_result(base, Some(depth), span);
        });
        self.code.jump_with(Op::JumpIf { when: false, value: depth, offset: 0 }, failed, span);

        let takes_output = setup.takes_output();
        let mode = match usage.mode {
            ModeRule::TEST if takes_output => ModeRule::STATUS,
            mode if takes_output => mode.uncaptured(),
            mode => mode.settled(),
        };
        self.before_cleanup(depth, span, |compiler| {
            body(compiler, Use { mode, ..usage });
            if takes_output {
                compiler.code.emit(Op::Emit { mode: usage.mode, register: result }, span);
            }
        });
        self.code.jump(done, span);

        self.code.place(failed);
        self.code.emit(Op::Copy { to: result, from: depth }, span);
        self.code.place(done);
        self.code.emit(Op::Settle { mode: usage.mode, register: result }, span);
    }

    /// Compiles `NAME=word ...` with no command. As in sh, its status is that of the last command substitution in it.
    pub(super) fn set_shell_variables(
        &mut self,
        assignments: &[ShellAssignment],
        to: Option<Register>,
        usage: Use,
        span: Span,
    ) {
        let register = self.code.base(to);
        for assignment in assignments {
            self.single_word(&assignment.value, register, false);
            let name = self.code.constant(Value::from(&*assignment.name));
            self.code.emit(Op::SetParameter { export: false, from: register, name }, span);
            if self.options.traces {
                self.trace_shell_variable(&assignment.name, register, span);
            }
        }
        let mut parts = assignments.iter().flat_map(|assignment| &assignment.value.parts);
        if parts.any(|part| matches!(part, Part::Expansion { value, .. } if matches!(value.kind, ExprKind::Substitution(_)))) {
            self.code.emit(Op::LoadStatus { to: register }, span);
            self.code.emit(Op::Settle { mode: usage.mode, register }, span);
        } else {
            self.code.emit(Op::LoadNil { to: register }, span);
        }
        self.code.move_result(register, to, span);
    }
}
