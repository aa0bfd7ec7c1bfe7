//! The table of sh functions, which also remembers which names are built-in commands.

use std::cell::OnceCell;
use std::rc::Rc;

use super::Engine;
use super::builtins::{self, Builtin};
use super::syntax::ast::{CommandKind, Definition, Item};
use super::syntax::{Dialect, Parser};
use crate::exec::Name;
use crate::source::Source;

/// A definition, and the text that its spans are places in.
pub(super) type Code = (Rc<Definition>, Rc<Source>);

pub(super) enum Function {
    Own(Code),
    /// As bash printed it. It is parsed at its first call, and has no code if only bash can run it.
    FromBash(Vec<u8>, OnceCell<Option<Code>>),
}

impl Function {
    /// The command that would define it.
    pub fn text(&self) -> Vec<u8> {
        match self {
            Function::FromBash(text, _) => text.clone(),
            Function::Own((definition, source)) => {
                let documents = definition.later_documents.iter().filter_map(|document| document.body.get());
                let documents = documents.map(|body| source.slice(body.span));
                bstr::concat([source.slice(definition.span), b"\n"].into_iter().chain(documents))
            }
        }
    }

    pub fn code(&self, engine: &Engine) -> Option<&Code> {
        match self {
            Function::Own(code) => Some(code),
            Function::FromBash(text, code) => code.get_or_init(|| parse_definition(engine, text)).as_ref(),
        }
    }
}

fn parse_definition(engine: &Engine, text: &[u8]) -> Option<Code> {
    let mut parser = Parser::of_source(&Source::new("sh", text), Dialect::Bash);
    let command = parser.next_command().ok()?.filter(|_| !engine.calls_bash(&parser))?;
    let [Item::Sequential(and_or)] = &command.body[..] else { return None };
    let CommandKind::Definition(definition) = &and_or.first.commands.first()?.kind else { return None };
    Some((definition.clone(), command.source.clone()))
}

/// What a name means as a command, short of a program.
#[derive(Clone)]
pub(super) struct Meanings {
    pub function: Option<Rc<Function>>,
    pub builtin: Option<&'static Builtin>,
}

/// By the index of the name. `None` until it is first used as a command.
#[derive(Default)]
pub(super) struct Commands(Vec<Option<Meanings>>);

impl Commands {
    #[inline]
    fn entry(&mut self, name: Name, dialect: Dialect) -> &mut Meanings {
        if name.index() >= self.0.len() {
            self.0.resize(name.index() + 1, None);
        }
        self.0[name.index()]
            .get_or_insert_with(|| Meanings { function: None, builtin: builtins::find(name.text(), dialect) })
    }
}

impl Engine {
    #[inline]
    pub(super) fn meanings(&self, name: Name) -> Meanings {
        self.commands.borrow_mut().entry(name, self.dialect.get()).clone()
    }

    pub(super) fn function(&self, name: &[u8]) -> Option<Rc<Function>> {
        self.commands.borrow().0.get(Name::known(name)?.index())?.as_ref()?.function.clone()
    }

    pub fn has_function(&self, name: &[u8]) -> bool {
        self.function(name).is_some()
    }

    pub(super) fn functions(&self) -> Vec<(Name, Rc<Function>)> {
        let commands = self.commands.borrow();
        Name::all()
            .zip(&commands.0)
            .filter_map(|(name, meanings)| Some((name, meanings.as_ref()?.function.clone()?)))
            .collect()
    }

    /// `None` removes it.
    pub(super) fn define(&self, name: Name, function: Option<Rc<Function>>) {
        if self.host.borrow().is_some() {
            let (known, word) = (&mut self.symbols.borrow_mut().sh_functions, name.to_string());
            if function.is_some() {
                known.insert(word.into())
            } else {
                known.remove(&*word)
            };
        }
        self.commands.borrow_mut().entry(name, self.dialect.get()).function = function;
    }
}
