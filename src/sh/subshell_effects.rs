//! Decides whether a subshell can run without a fork, by checking that the shell could undo everything it does.
//!
//! Invariant: accepted code starts no program, opens no file but `/dev/null`, and never duplicates the standard
//! output that it was given, which may be an in-memory buffer with no file descriptor.

use std::rc::Rc;

use bstr::ByteSlice;

use super::Engine;
use super::syntax::ast::{
    Arithmetic, Assigned, Assignment, Command, CommandKind, Element, Item, Operand, Operator, Parameter,
    Part, Redirection, Shape, SimpleCommand, Subscript, Test, Word,
};
use crate::exec::Name;
use crate::syntax::ast::RedirectionKind;

/// Code nested deeper than this is always forked. The limit keeps the recursive analysis from overflowing the stack.
const MAX_NESTING: usize = 48;
const NULL_DEVICE: &[u8] = b"/dev/null";

bitflags::bitflags! {
    /// What a subshell's code may do, besides setting variables, positional parameters and options.
    #[derive(Clone, Copy, Default)]
    pub struct Effects: u8 {
        /// The code recurses or has a `while`, `until` or `for ((...))` loop, so it might run until a signal ends it.
        const REPEATS = 1;
        /// The code calls `read`, which may block.
        const READS = 1 << 1;
        const CHANGES_DIRECTORY = 1 << 2;
    }
}

/// The result of checking a piece of syntax. `None` means that it needs a fork, and `?` then ends the analysis.
type Check = Option<()>;

/// Walks a syntax tree and the functions that it calls, and collects their [`Effects`].
struct EffectsWalker<'a> {
    engine: &'a Engine,
    effects: Effects,
    nesting: usize,
    /// The functions whose bodies are being analysed. A call to one of them is recursion.
    in_progress: Vec<Name>,
    /// The functions whose bodies have already been analysed.
    finished: Vec<Name>,
}

impl Engine {
    /// Returns what the commands may do, or `None` if running them as a subshell needs a fork.
    pub(super) fn effects_of(&self, list: &[Item]) -> Option<Effects> {
        let mut walk = EffectsWalker::new(self);
        walk.list(list).map(|()| walk.effects)
    }
}

fn require(holds: bool) -> Check {
    holds.then_some(())
}

/// The text of a word that needs no expansion.
fn fixed(word: &Word) -> Option<&[u8]> {
    word.as_fixed().map(|text| &**text)
}

impl EffectsWalker<'_> {
    fn new(engine: &Engine) -> EffectsWalker<'_> {
        EffectsWalker {
            engine,
            effects: Effects::empty(),
            nesting: 0,
            in_progress: Vec::new(),
            finished: Vec::new(),
        }
    }

    fn nested(&mut self, work: impl FnOnce(&mut Self) -> Check) -> Check {
        self.nesting += 1;
        require(self.nesting <= MAX_NESTING)?;
        work(self).map(|()| self.nesting -= 1)
    }

    fn list(&mut self, list: &[Item]) -> Check {
        list.iter().try_for_each(|item| {
            let Item::Sequential(and_or) = item else { return None };
            let mut pipelines = [&and_or.first].into_iter().chain(and_or.rest.iter().map(|(_, next)| next));
            pipelines.try_for_each(|pipeline| match (&pipeline.commands[..], pipeline.timing) {
                ([command], None) => self.nested(|walk| walk.command(command)),
                _ => None,
            })
        })
    }

    fn command(&mut self, command: &Command) -> Check {
        self.redirections(&command.redirections)?;
        match &command.kind {
            CommandKind::Simple(simple) => self.simple(simple),
            CommandKind::Group(body) => self.list(body),
            CommandKind::Subshell(body) => self.list(body),
            CommandKind::If { branches, otherwise } => {
                let lists = branches.iter().flat_map(|(condition, body)| [condition, body]);
                lists.chain(otherwise).try_for_each(|list| self.list(list))
            }
            CommandKind::Loop { condition, body, .. } => {
                self.effects |= Effects::REPEATS;
                self.list(condition).and_then(|()| self.list(body))
            }
            CommandKind::For(choices) => {
                self.words(choices.words.iter().flatten()).and_then(|()| self.list(&choices.body))
            }
            CommandKind::Counting { clauses, body, .. } => {
                self.effects |= Effects::REPEATS;
                self.expressions(&**clauses).and_then(|()| self.list(body))
            }
            CommandKind::Conditional(test) => self.test(test),
            CommandKind::Arithmetic(arithmetic) => self.parts(&arithmetic.parts),
            CommandKind::Case { subject, arms } => {
                let patterns = arms.iter().flat_map(|arm| &arm.patterns).map(|pattern| &pattern.word);
                self.words(patterns.chain([subject]))?;
                arms.iter().try_for_each(|arm| self.list(&arm.body))
            }
            CommandKind::Select(_) | CommandKind::Coprocess { .. } | CommandKind::Definition(_) => None,
        }
    }

    fn test(&mut self, test: &Test) -> Check {
        self.nested(|walk| match test {
            Test::Unary(_, word) => walk.words([word]),
            Test::Binary(left, _, right) => walk.words([left, &right.word]),
            Test::Regex(left, right) => walk.words([left, right]),
            Test::Not(inner) | Test::Grouped(inner) => walk.test(inner),
            Test::All(tests) | Test::Any(tests) => tests.iter().try_for_each(|test| walk.test(test)),
        })
    }

    /// Accepts here-documents, here-strings, `/dev/null` and most descriptor duplications. Any other file needs a
    /// fork, because `/proc/self` would name the wrong process, and opening a FIFO can block forever.
    fn redirections(&mut self, redirections: &[Redirection]) -> Check {
        let mut is_output_dropped = false;
        redirections.iter().try_for_each(|redirection| {
            require(redirection.variable.is_none())?;
            match &redirection.operand {
                Operand::HereString(word) => self.words([word]),
                Operand::HereDocument(document) => self.words([document.body.get()?]),
                Operand::Other(RedirectionKind::Duplicate, word) => match fixed(word)? {
                    b"1" => require(is_output_dropped),
                    other => require(matches!(other, [b'0' | b'2'..=b'9'])),
                },
                Operand::Output(word) | Operand::Other(_, word) => {
                    is_output_dropped |= redirection.descriptor == 1;
                    require(fixed(word)? == NULL_DEVICE)
                }
            }
        })
    }

    fn simple(&mut self, command: &SimpleCommand) -> Check {
        if let Some((_, operands)) = command.words.split_first() {
            let name = command.name?;
            let meanings = self.engine.meanings(name);
            match (meanings.function, meanings.builtin) {
                // A name that is neither a function nor a builtin may be a program. If it is both, the dialect
                // decides which one runs, and this analysis does not try to tell.
                (Some(_), Some(_)) | (None, None) => return None,
                (Some(_), None) => self.call(name)?,
                (None, Some(builtin)) => self.builtin(builtin.name, operands)?,
            }
            self.words(operands)?;
        }
        command.assignments.iter().try_for_each(|assignment| self.assignment(assignment))
    }

    fn builtin(&mut self, name: &str, operands: &[Word]) -> Check {
        match name {
            ":" | "true" | "false" | "echo" | "printf" | "test" | "[" | "pwd" | "let" | "getopts" => {}
            "shift" | "return" | "break" | "continue" | "exit" => {}
            "read" => self.effects |= Effects::READS,
            "cd" => self.effects |= Effects::CHANGES_DIRECTORY,
            "set" => {
                let mut options = operands.iter().map(fixed).take_while(|word| *word != Some(b"--"));
                require(options.all(|word| matches!(word, Some([b'-' | b'+', b'e' | b'f' | b'u']))))?
            }
            // With `-f` or `-F` these builtins act on functions, and changes to functions cannot be undone.
            "local" | "declare" | "typeset" | "export" | "readonly" => {
                let is_for_variables = |word: &Word| match (&word.shape, fixed(word)) {
                    (Shape::Assignment | Shape::List(_), _) => true,
                    (_, Some([b'-' | b'+', letters @ ..])) => letters.find_byteset("fF").is_none(),
                    (_, name) => name.is_some(),
                };
                require(operands.iter().all(is_for_variables))?
            }
            "unset" => {
                let is_variable =
                    |word: &[u8]| word == b"-v" || !word.starts_with(b"-") && !self.engine.has_function(word);
                require(operands.iter().all(|word| fixed(word).is_some_and(is_variable)))?
            }
            _ => return None,
        }
        Some(())
    }

    fn call(&mut self, name: Name) -> Check {
        let function = self.engine.meanings(name).function?;
        if self.in_progress.is_empty() {
            // Only the outermost call uses the cache. For a nested call the walker skips functions that it has already
            // seen, so the effects found there could be incomplete.
            let effects = self.engine.cached_effects(&function, || {
                let mut walk = EffectsWalker::new(self.engine);
                walk.body(name, &function).map(|()| walk.effects)
            })?;
            self.effects |= effects;
        } else if self.in_progress.contains(&name) {
            self.effects |= Effects::REPEATS;
        } else if !self.finished.contains(&name) {
            self.body(name, &function)?;
        }
        Some(())
    }

    fn body(&mut self, name: Name, function: &Rc<super::functions::Function>) -> Check {
        require(!self.engine.needs_bash_for(&function.definition))?;
        self.in_progress.push(name);
        self.nested(|walk| walk.command(function.definition.body.tree(&function.source).ok()?))?;
        self.finished.extend(self.in_progress.pop());
        Some(())
    }

    fn assignment(&mut self, assignment: &Assignment) -> Check {
        self.expressions(assignment.subscript.as_deref())?;
        match &assignment.value {
            Assigned::Word(word) => self.words([word]),
            Assigned::List(elements) => self.elements(elements),
        }
    }

    fn elements(&mut self, elements: &[Element]) -> Check {
        self.expressions(elements.iter().filter_map(|element| element.key.as_deref()))?;
        self.words(elements.iter().map(|element| &element.value))
    }

    fn expressions<'w>(&mut self, all: impl IntoIterator<Item = &'w Arithmetic>) -> Check {
        all.into_iter().try_for_each(|arithmetic| self.parts(&arithmetic.parts))
    }

    fn words<'w>(&mut self, words: impl IntoIterator<Item = &'w Word>) -> Check {
        words.into_iter().try_for_each(|word| {
            if let Shape::List(elements) = &word.shape {
                self.elements(elements)?;
            }
            self.parts(&word.parts)
        })
    }

    fn parts(&mut self, parts: &[Part]) -> Check {
        self.nested(|walk| parts.iter().try_for_each(|part| walk.part(part)))
    }

    /// Checks one part of a word. `$BASHPID` needs a fork because only a forked subshell has its own process id. `$-`
    /// needs one because a forked subshell turns off some of the options that `$-` lists.
    fn part(&mut self, part: &Part) -> Check {
        let is_shared = |parameter| {
            require(!matches!(parameter, Parameter::Variable(Name::BASHPID) | Parameter::Options))
        };
        match part {
            // Arithmetic and namerefs can read `BASHPID` without a `$`, so the bare name also needs a fork.
            // Any literal can become such a name at run time, so all literal text is searched.
            Part::Literal { text, .. } => require(!text.contains_str(Name::BASHPID.text())),
            Part::Tilde(_) => Some(()),
            Part::Parameter { parameter, .. } => is_shared(*parameter),
            Part::Substitution { body, .. } => self.list(body),
            Part::Arithmetic { arithmetic, .. } => self.parts(&arithmetic.parts),
            Part::Operation { operation, .. } => {
                is_shared(operation.parameter).and(require(!operation.is_indirect))?;
                if let Some(Subscript::One(subscript)) = &operation.subscript {
                    self.parts(&subscript.parts)?;
                }
                self.operator(&operation.operator)
            }
            Part::Process { .. } | Part::Invalid(_) => None,
        }
    }

    fn operator(&mut self, operator: &Operator) -> Check {
        match operator {
            Operator::Value | Operator::Keys | Operator::Names | Operator::Length => Some(()),
            Operator::Switch { word, .. } => self.parts(word),
            Operator::Trim { pattern, .. } | Operator::Case { pattern, .. } => self.words([&pattern.word]),
            Operator::Slice { offset, length } => self.expressions([offset].into_iter().chain(length)),
            Operator::Replace { pattern, replacement, .. } => {
                self.words([&pattern.word]).and_then(|()| self.parts(replacement))
            }
            // `${name@P}` expands the value as a prompt, which may run any command substitution.
            Operator::Transform(letter) => require(*letter != b'P'),
        }
    }
}
