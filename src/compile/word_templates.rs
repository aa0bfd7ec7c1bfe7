//! Compiles shell words and interpolated strings. Computed parts go into registers, and the rest into templates that
//! the VM expands.

use super::builder::push_indexed;
use super::{Compiler, Use};
use crate::hazards::{Trigger, ValueCheck, Watch};
use crate::source::Span;
use crate::syntax::ast::{BinaryOp, Expr, ExprKind, Part, ShellParameter, Word};
use crate::value::Value;
use crate::value::code::{Op, PartCheck, Piece, Register, Slot, WordTemplate};

/// Whether the expansion is one of sh's, such as `$NAME` or `$(cmd)`, to which sh's field splitting applies.
fn is_parameter(value: &Expr) -> bool {
    matches!(value.kind, ExprKind::Parameter(_) | ExprKind::Substitution(_) | ExprKind::ParameterOrProgram(_))
}

fn has_unquoted(word: &Word, special: impl Fn(&[u8]) -> bool) -> bool {
    word.parts.iter().any(|part| matches!(part, Part::Text { bytes, quoted: false } if special(bytes)))
}

fn has_pattern(word: &Word) -> bool {
    has_unquoted(word, |bytes| bytes.iter().any(|byte| b"*?[{".contains(byte)))
}

/// Whether the word always gives exactly one argument.
pub(super) fn is_single(word: &Word, patterns: bool) -> bool {
    let is_one = |part: &Part| match part {
        Part::Text { .. } => true,
        Part::Expansion { value, .. }
            if matches!(value.kind, ExprKind::Parameter(ShellParameter::Arguments)) =>
        {
            false
        }
        Part::Expansion { value, quoted } => *quoted || !is_parameter(value) && word.parts.len() > 1,
        Part::Alternative { .. } => false,
    };
    word.parts.iter().all(is_one) && !(patterns && has_pattern(word))
}

fn fixed_text(word: &Word, patterns: bool) -> Option<Vec<u8>> {
    let expands = has_unquoted(word, |bytes| bytes.contains(&b'~')) || patterns && has_pattern(word);
    if expands { None } else { word.as_text() }
}

impl Compiler<'_> {
    /// Compiles `value` into the next free register, and returns that register's slot number, counted from after
    /// `base`.
    pub(super) fn slot(&mut self, value: &Expr, base: Register) -> Slot {
        let slot = self.code.taken_after(base);
        self.temporary(value, None);
        slot
    }

    pub(super) fn word(&mut self, word: &Word, base: Register, patterns: bool) -> WordTemplate {
        match fixed_text(word, patterns) {
            Some(text) => WordTemplate::Fixed(text),
            None => WordTemplate::Fields { pieces: self.pieces(&word.parts, base), patterns },
        }
    }

    pub(super) fn joined_word(&mut self, word: &Word, base: Register) -> WordTemplate {
        match fixed_text(word, false) {
            Some(text) => WordTemplate::Fixed(text),
            None => WordTemplate::Joined(self.pieces(&word.parts, base)),
        }
    }

    fn pieces(&mut self, parts: &[Part], base: Register) -> Vec<Piece> {
        parts.iter().map(|part| self.piece(part, base)).collect()
    }

    fn piece(&mut self, part: &Part, base: Register) -> Piece {
        let expansion = |value: &Expr, slot, quoted| {
            if is_parameter(value) {
                Piece::Parameter { slot, quoted }
            } else {
                Piece::Value { slot, quoted }
            }
        };
        match part {
            Part::Text { bytes, quoted } => Piece::Text { bytes: bytes.clone(), quoted: *quoted },
            Part::Expansion { value, quoted } => expansion(value, self.slot(value, base), *quoted),
            Part::Alternative { value, test, word, quoted } => {
                let (slot, span) = (self.slot(value, base), value.span);
                // The word in `${NAME:-word}` may run a command, so it is evaluated only when it will be used.
                let (absent, done) = (self.code.label(), self.code.label());
                let register = base + 1 + slot;
                self.code.jump_with(Op::JumpIfNil { when: true, value: register, offset: 0 }, absent, span);
                if test.empty_is_absent {
                    self.nested(span, |compiler| {
                        compiler.compare(
                            BinaryOp::Equal,
                            register,
                            &Expr::new(span, ExprKind::Text(Vec::new())),
                            true,
                            absent,
                            span,
                        )
                    });
                }
                if !test.when_present {
                    self.code.jump(done, span);
                    self.code.place(absent);
                }
                let word = self.pieces(word, base);
                if test.when_present {
                    self.code.place(absent);
                }
                self.code.place(done);
                Piece::Alternative {
                    value: Box::new(expansion(value, slot, *quoted)),
                    test: *test,
                    word,
                    quoted: *quoted,
                }
            }
        }
    }

    fn expand(
        &mut self,
        to: Register,
        span: Span,
        templates: impl FnOnce(&mut Self, Register) -> Vec<WordTemplate>,
    ) {
        self.nested(span, |compiler| {
            let base = compiler.code.base(Some(to));
            let templates = templates(compiler, base);
            let words = push_indexed(&mut compiler.code.code.word_lists, templates);
            compiler.code.emit(Op::Expand { base, words }, span);
            compiler.code.move_result(base, Some(to), span);
        });
    }

    /// Expands words into a List of Strings.
    pub(super) fn word_list(&mut self, words: &[Word], to: Register, patterns: bool, span: Span) {
        self.expand(to, span, |compiler, base| {
            words.iter().map(|word| compiler.word(word, base, patterns)).collect()
        });
    }

    pub(super) fn glob(&mut self, words: &[Word], to: Register, span: Span) {
        self.expand(to, span, |compiler, base| {
            words.iter().map(|word| WordTemplate::Paths(compiler.pieces(&word.parts, base))).collect()
        });
    }

    /// Expands a word into one String.
    pub(super) fn single_word(&mut self, word: &Word, to: Register, patterns: bool) {
        match fixed_text(word, patterns) {
            Some(text) => self.code.load(to, text.into(), word.span),
            None if has_unquoted(word, |bytes| bytes.contains(&b'~')) => {
                self.joined(&word.parts, to, word.span)
            }
            None => self.interpolation(&word.parts, to, word.span),
        }
    }

    fn joined(&mut self, parts: &[Part], to: Register, span: Span) {
        self.expand(to, span, |compiler, base| vec![WordTemplate::Joined(compiler.pieces(parts, base))]);
        self.code.emit(Op::IndexInt { to, container: to, index: 0 }, span);
    }

    pub(super) fn interpolation(&mut self, parts: &[Part], to: Register, span: Span) {
        let follows_sh = |part: &Part| {
            matches!(part, Part::Alternative { .. })
                || matches!(part, Part::Expansion { value, .. } if is_parameter(value))
        };
        if parts.iter().any(follows_sh) {
            return self.joined(parts, to, span);
        }
        self.nested(span, |compiler| {
            let (first, mut alarms) = (compiler.code.next_register(), Vec::new());
            for part in parts {
                let register = compiler.code.register();
                match part {
                    Part::Text { bytes, .. } => compiler.code.load(register, Value::text(bytes), span),
                    Part::Expansion { value, .. }
                        if let [Watch::ValueCheck(alarm @ ValueCheck { trigger: Trigger::Nil, .. })] =
                            compiler.watches.on(value) =>
                    {
                        compiler.unwatched(value, register, Use::VALUE);
                        alarms.push((register, value.span, alarm.clone()));
                    }
                    Part::Expansion { value, .. } | Part::Alternative { value, .. } => {
                        compiler.expr(value, Some(register), Use::VALUE)
                    }
                }
            }
            let op = compiler.code.position();
            let alarms =
                alarms.into_iter().map(|(register, span, alarm)| PartCheck { op, register, span, alarm });
            compiler.code.code.part_checks.extend(alarms);
            compiler
                .code
                .emit(Op::Concatenate { to, first, count: compiler.code.next_register() - first }, span);
        });
    }
}
