//! A CliParser: the flags, arguments and verbs that it has been given.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::rc::Rc;

use crate::value::{Dict, Error, Key, Object, Result, Runtime, Text, Type, Value, dispose};
use crate::vm::{Argument, Vm};

/// Clones share one definition.
#[derive(Clone)]
pub struct Parser(Rc<RefCell<Definition>>);

#[derive(Clone, Default)]
pub(super) struct Definition {
    pub name: Text,
    /// The name, after those of the parsers that it is a verb of.
    pub command: String,
    pub description: Option<Text>,
    pub flags: Vec<Rc<Flag>>,
    pub arguments: Vec<Rc<Positional>>,
    pub verbs: Vec<(Text, Parser)>,
    pub action: Option<Value>,
    pub arguments_end_flags: bool,
    pub flags_before_verb: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum ValueKind {
    Text,
    Path,
    Directory,
}

impl ValueKind {
    pub(super) fn named(name: &[u8]) -> Option<ValueKind> {
        match name {
            b"text" => Some(ValueKind::Text),
            b"path" => Some(ValueKind::Path),
            b"directory" => Some(ValueKind::Directory),
            _ => None,
        }
    }
}

/// What flags and positional arguments have in common.
#[derive(Default)]
pub(super) struct Parameter {
    pub identifier: Option<Text>,
    pub description: Option<Text>,
    pub required: bool,
    pub kind: Option<ValueKind>,
    /// A function that gives the completions, or the completions themselves.
    pub handler: Option<Value>,
    pub handler_gives_hints: bool,
}

pub(super) struct Flag {
    pub parameter: Parameter,
    pub short: Option<Text>,
    pub long: Option<Text>,
    pub format: Option<Text>,
}

pub(super) struct Positional {
    pub parameter: Parameter,
    pub variadic: bool,
}

impl Parser {
    pub fn new(name: Text) -> Parser {
        Parser(Rc::new(RefCell::new(Definition { command: name.to_string(), name, ..Definition::default() })))
    }

    /// A copy, since an action or a handler may change the parser while it is in use.
    pub(super) fn definition(&self) -> Definition {
        self.0.borrow().clone()
    }

    pub(super) fn changed(self, change: impl FnOnce(&mut Definition)) -> Parser {
        change(&mut self.0.borrow_mut());
        self
    }

    /// Gives the verb's parser, which replaces any earlier one of that name.
    pub(super) fn add_verb(&self, name: Text) -> Parser {
        let mut parent = self.0.borrow_mut();
        let verb =
            Parser::new(name.clone()).changed(|verb| verb.command = format!("{} {name}", parent.command));
        parent.verbs.retain(|(known, _)| *known != name);
        parent.verbs.push((name, verb.clone()));
        verb
    }
}

/// Verbs can be nested to any depth.
impl Drop for Parser {
    fn drop(&mut self) {
        if let Some(definition) = Rc::get_mut(&mut self.0) {
            dispose(std::mem::take(&mut definition.get_mut().verbs));
        }
    }
}

impl Definition {
    pub fn verb(&self, word: &[u8]) -> Option<&Parser> {
        self.verbs.iter().find(|(name, _)| **name == *word).map(|(_, verb)| verb)
    }

    /// The argument that the positional word of this number fills, and whether it collects several.
    pub fn argument(&self, position: usize) -> Option<(&Positional, bool)> {
        let collecting =
            self.arguments.last().filter(|last| last.variadic && position + 1 >= self.arguments.len());
        collecting.or(self.arguments.get(position)).map(|argument| (&**argument, collecting.is_some()))
    }
}

fn entry(spec: &Dict, key: &str) -> Option<Value> {
    spec.get(&Key::text(key)).filter(|value| !value.is_nil())
}

fn text(runtime: &mut dyn Runtime, spec: &Dict, key: &str) -> Result<Option<Text>> {
    entry(spec, key).map(|value| value.to_text(runtime)).transpose()
}

fn is_set(spec: &Dict, key: &str) -> Result<bool> {
    entry(spec, key).map_or(Ok(false), |value| value.is_true())
}

impl Parameter {
    fn from_spec(runtime: &mut dyn Runtime, spec: &Dict) -> Result<Parameter> {
        let parameter = Parameter {
            identifier: text(runtime, spec, "identifier")?,
            description: text(runtime, spec, "description")?,
            required: is_set(spec, "required")?,
            kind: text(runtime, spec, "valueKind")?.and_then(|name| ValueKind::named(&name)),
            handler: entry(spec, "completionHandler"),
            handler_gives_hints: is_set(spec, "allowCustomCompletionHints")?,
        };
        match &parameter.handler {
            _ if parameter.required && parameter.identifier.is_none() => {
                Err(Error::other("a flag or argument that is `required` needs an `identifier`"))
            }
            Some(handler) if !matches!(handler, Value::Function(_)) && !handler.is_collection() => {
                Err(handler.mismatch("a function reference or a List as `completionHandler`"))
            }
            _ => Ok(parameter),
        }
    }
}

impl Flag {
    pub fn from_spec(runtime: &mut dyn Runtime, spec: &Dict) -> Result<Flag> {
        Ok(Flag {
            parameter: Parameter::from_spec(runtime, spec)?,
            short: text(runtime, spec, "short")?,
            long: text(runtime, spec, "long")?,
            format: text(runtime, spec, "format")?,
        })
    }

    /// Its names with their dashes, the short one first.
    pub fn spellings(&self) -> impl Iterator<Item = Vec<u8>> {
        let dashed = |dashes: &[u8], name: &Option<Text>| name.as_ref().map(|name| [dashes, name].concat());
        dashed(b"-", &self.short).into_iter().chain(dashed(b"--", &self.long))
    }

    /// `-s, --long`
    pub fn label(&self) -> Text {
        bstr::join(", ", self.spellings()).into()
    }
}

impl Positional {
    pub fn from_spec(runtime: &mut dyn Runtime, spec: &Dict) -> Result<Positional> {
        Ok(Positional {
            parameter: Parameter::from_spec(runtime, spec)?,
            variadic: is_set(spec, "variadic")?,
        })
    }

    /// What help and messages call it.
    pub fn label(&self) -> String {
        self.parameter.identifier.as_ref().map_or("ARGUMENT".into(), |name| name.to_string().to_uppercase())
    }
}

impl Object for Parser {
    fn kind(&self) -> Type {
        Type::CliParser
    }

    fn write_text(&self, _: &mut dyn Runtime, out: &mut Vec<u8>) -> Result<()> {
        out.extend(format!("<CliParser {}>", self.0.borrow().command).bytes());
        Ok(())
    }

    fn order(&self, other: &Value) -> Option<Ordering> {
        Rc::ptr_eq(&self.0, &other.downcast::<Parser>()?.0).then_some(Ordering::Equal)
    }
}

impl From<Parser> for Value {
    fn from(parser: Parser) -> Value {
        Value::object(parser)
    }
}

impl Argument for Parser {
    const TYPE_NAME: &'static str = "CliParser";

    fn convert(_: &mut Vm, value: Value) -> Result<Parser> {
        value.downcast().cloned().ok_or_else(|| value.mismatch("a CliParser"))
    }
}
