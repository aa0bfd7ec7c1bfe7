//! The `CliParser` value of the `cli` module: the flags, positional arguments and verbs (subcommands) it declares.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::rc::Rc;

use super::value_type::ValueType;
use crate::value::{
    Dict, Error, FaultKind, Key, Object, Result, Runtime, Text, Type, Value, dispose, excerpt, memory,
};

/// The most characters of a default or an identifier that the help or a message shows.
const SHOWN: usize = 100;

/// A `CliParser` as scripts hold it. Clones share one mutable definition.
#[derive(Clone)]
pub struct Parser(Rc<RefCell<Definition>>);

/// Everything that has been declared on one parser.
#[derive(Clone, Default)]
pub struct Definition {
    pub name: Text,
    /// The full command for usage lines: the names of the parent parsers and then this one's, as in
    /// `git remote add`.
    pub command: String,
    pub description: Option<Text>,
    pub flags: Vec<Rc<Flag>>,
    pub arguments: Vec<Rc<Positional>>,
    /// The subcommands, by name.
    pub verbs: Vec<(Text, Parser)>,
    /// The closure that is called with the result of each successful parse.
    pub action: Option<Value>,
    /// Whether the first positional word ends the flags, as `--` does.
    pub arguments_end_flags: bool,
    /// Whether this parser's flags may come before a verb, as in `git -C dir status`.
    pub flags_before_verb: bool,
}

/// The `valueKind` of a flag or argument, which tells completion what to offer for its value.
#[derive(Clone, Copy, PartialEq)]
pub enum ValueKind {
    Text,
    Path,
    Directory,
}

impl ValueKind {
    pub fn named(name: &[u8]) -> Option<ValueKind> {
        match name {
            b"text" => Some(ValueKind::Text),
            b"path" => Some(ValueKind::Path),
            b"directory" => Some(ValueKind::Directory),
            _ => None,
        }
    }
}

/// How a long flag is joined to its value in the program's documentation. This affects only completion.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Attachment {
    /// The value is the next word: `--out FILE`.
    #[default]
    Separate,
    /// The value follows an equals sign: `--out=FILE`.
    Equals,
    /// The value is optional: `--color[=WHEN]`.
    Optional,
}

/// What flags and positional arguments have in common.
#[derive(Clone, Default)]
pub struct Parameter {
    pub identifier: Option<Text>,
    pub description: Option<Text>,
    pub required: bool,
    pub kind: Option<ValueKind>,
    /// The type that the word is converted to. If `None`, it stays a String, and a flag without a value yields nil.
    pub value_type: Option<ValueType>,
    /// Whether the flag may be repeated. Its result is then a List with one item for each occurrence.
    pub repeats: bool,
    pub default: Option<Value>,
    /// The default as the help shows it. Parameters of a script's `main` set this but not `default`, because the
    /// function evaluates its own defaults.
    pub shown_default: Option<String>,
    /// The completion handler: a function that returns the completions, or a collection of them.
    pub handler: Option<Value>,
    /// Whether the handler also runs for the inline suggestion shown while typing.
    pub handler_gives_hints: bool,
    pub attachment: Attachment,
    /// The completion handler for an optional value, such as the `WHEN` of `--color[=WHEN]`. Only the prompt uses
    /// it.
    pub optional_values: Option<Value>,
}

#[derive(Clone)]
pub struct Flag {
    pub parameter: Parameter,
    pub short: Option<Text>,
    pub long: Option<Text>,
    /// The placeholder for the value in the help, such as `FILE`.
    pub format: Option<Text>,
}

#[derive(Clone)]
pub struct Positional {
    pub parameter: Parameter,
    pub variadic: bool,
}

impl Parser {
    pub fn new(name: Text) -> Parser {
        Parser(Rc::new(RefCell::new(Definition { command: name.to_string(), name, ..Definition::default() })))
    }

    /// Returns a copy of the definition, since an action or a handler may change the parser while it is in use.
    pub fn definition(&self) -> Definition {
        self.0.borrow().clone()
    }

    pub fn changed(self, change: impl FnOnce(&mut Definition)) -> Parser {
        change(&mut self.0.borrow_mut());
        self
    }

    /// Adds a subcommand and returns its new parser. It replaces any earlier subcommand of the same name.
    pub fn add_verb(&self, name: Text) -> Parser {
        let mut parent = self.0.borrow_mut();
        let verb =
            Parser::new(name.clone()).changed(|verb| verb.command = format!("{} {name}", parent.command));
        parent.verbs.retain(|(known, _)| *known != name);
        parent.verbs.push((name, verb.clone()));
        verb
    }
}

/// Frees the verbs through `dispose`, because dropping deeply nested verbs recursively could overflow the stack.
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

    /// The argument that takes the positional word at index `position`, and whether it collects several words.
    pub fn argument(&self, position: usize) -> Option<(&Positional, bool)> {
        let collecting =
            self.arguments.last().filter(|last| last.variadic && position + 1 >= self.arguments.len());
        collecting.or(self.arguments.get(position)).map(|argument| (&**argument, collecting.is_some()))
    }

    pub fn flag(&self, spelling: &[u8]) -> Option<&Rc<Flag>> {
        self.flags.iter().find(|flag| flag.spellings().any(|known| known == spelling))
    }

    /// Whether `word` asks for help: it is `-h` or `--help`, and is not the name of a flag with a declared type.
    pub fn asks_for_help(&self, word: &[u8]) -> bool {
        matches!(word, b"-h" | b"--help")
            && self.flag(word).is_none_or(|flag| flag.parameter.value_type.is_none())
    }

    pub fn parameters(&self) -> impl Iterator<Item = &Parameter> {
        let of_arguments = self.arguments.iter().map(|argument| &argument.parameter);
        self.flags.iter().map(|flag| &flag.parameter).chain(of_arguments)
    }

    pub fn set_default(
        &mut self,
        runtime: &mut dyn Runtime,
        identifier: &Text,
        default: &Value,
    ) -> Result<()> {
        let is_meant = |parameter: &Parameter| parameter.identifier.as_ref() == Some(identifier);
        if !self.parameters().any(is_meant) {
            let message = format!("no flag or argument has the identifier `{}`", excerpt(identifier, SHOWN));
            return Err(Error::new(FaultKind::Lookup, message));
        }
        for flag in self.flags.iter_mut().filter(|flag| is_meant(&flag.parameter)).map(Rc::make_mut) {
            flag.parameter.set_default(runtime, default)?;
            flag.fit_to_type();
        }
        let mut arguments = self.arguments.iter_mut().filter(|argument| is_meant(&argument.parameter));
        arguments.try_for_each(|argument| Rc::make_mut(argument).parameter.set_default(runtime, default))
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

/// Parses the `type` key of a flag or argument into the type of each word and whether the words form a List.
pub fn declared_type(name: &[u8]) -> Option<(Option<ValueType>, bool)> {
    let is_list = name.eq_ignore_ascii_case(b"list");
    Some((ValueType::named(name), is_list)).filter(|(item, _)| item.is_some() || is_list)
}

fn choices(runtime: &mut dyn Runtime, choices: Value) -> Result<ValueType> {
    let items = match &choices {
        Value::List(_) | Value::Tuple(_) | Value::Set(_) if choices.is_true()? => choices.collect(runtime)?,
        _ => return Err(choices.mismatch("a List with some items as `choices`")),
    };
    let named = memory::try_gather(items.into_iter().map(|item| Ok((item.to_text(runtime)?, item))))?;
    Ok(ValueType::Choice(named.into()))
}

impl Parameter {
    fn set_default(&mut self, runtime: &mut dyn Runtime, default: &Value) -> Result<()> {
        if !default.is_nil() {
            self.value_type.get_or_insert_with(|| ValueType::of(default));
        }
        self.repeats |= matches!(default, Value::List(_));
        self.shown_default = match default {
            Value::Nil | Value::Bool(false) => None,
            Value::List(items) if items.is_empty() => None,
            Value::Text(_) => Some(default.brief()),
            _ => Some(excerpt(&default.to_text(runtime)?, SHOWN)),
        };
        self.default = Some(default.clone());
        Ok(())
    }

    fn set_type(&mut self, runtime: &mut dyn Runtime, spec: &Dict) -> Result<()> {
        (self.value_type, self.repeats) =
            text(runtime, spec, "type")?.and_then(|name| declared_type(&name)).unwrap_or_default();
        if let Some(allowed) = entry(spec, "choices") {
            self.value_type = Some(choices(runtime, allowed)?);
        }
        if let Some(default) = spec.get(&Key::text("default")) {
            self.set_default(runtime, &default)?;
        }
        if self.repeats {
            self.value_type.get_or_insert(ValueType::String);
        }
        Ok(())
    }

    fn from_spec(runtime: &mut dyn Runtime, spec: &Dict) -> Result<Parameter> {
        let mut parameter = Parameter {
            identifier: text(runtime, spec, "identifier")?,
            description: text(runtime, spec, "description")?,
            required: is_set(spec, "required")?,
            kind: text(runtime, spec, "valueKind")?.and_then(|name| ValueKind::named(&name)),
            handler: entry(spec, "completionHandler"),
            handler_gives_hints: is_set(spec, "allowCustomCompletionHints")?,
            ..Parameter::default()
        };
        parameter.set_type(runtime, spec)?;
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
        let mut flag = Flag {
            parameter: Parameter::from_spec(runtime, spec)?,
            short: text(runtime, spec, "short")?,
            long: text(runtime, spec, "long")?,
            format: text(runtime, spec, "format")?,
        };
        flag.fit_to_type();
        Ok(flag)
    }

    /// Adjusts the flag to its type. A Boolean flag that does not repeat and has no `valueKind` is a switch, which
    /// is off unless it has a default. Every other flag that has a type takes a value.
    fn fit_to_type(&mut self) {
        if self.is_switch() && !self.parameter.repeats {
            self.parameter.default.get_or_insert(Value::Bool(false));
        } else if self.parameter.value_type.is_some() {
            self.parameter.kind.get_or_insert(ValueKind::Text);
        }
    }

    /// Whether the flag takes no value and yields a Boolean.
    pub fn is_switch(&self) -> bool {
        self.parameter.kind.is_none() && matches!(self.parameter.value_type, Some(ValueType::Boolean))
    }

    /// The spelling `--no-NAME` that turns a switch off, if this is a switch with a long name.
    pub fn negation(&self) -> Option<Vec<u8>> {
        self.long.as_ref().filter(|_| self.is_switch()).map(|long| [b"--no-", &long[..]].concat())
    }

    /// The spellings that help and completion show. They include `--no-NAME` if the switch may be on by default.
    pub fn shown_spellings(&self) -> impl Iterator<Item = Vec<u8>> {
        self.spellings().chain(self.negation().filter(|_| self.parameter.shown_default.is_some()))
    }

    /// The flag's names with their dashes, the short one first.
    pub fn spellings(&self) -> impl Iterator<Item = Vec<u8>> {
        let dashed = |dashes: &[u8], name: &Option<Text>| name.as_ref().map(|name| [dashes, name].concat());
        dashed(b"-", &self.short).into_iter().chain(dashed(b"--", &self.long))
    }

    /// The flag as help and messages name it, such as `-s, --long`.
    pub fn label(&self) -> Text {
        bstr::join(", ", self.shown_spellings()).into()
    }
}

impl Positional {
    pub fn from_spec(runtime: &mut dyn Runtime, spec: &Dict) -> Result<Positional> {
        Ok(Positional {
            parameter: Parameter::from_spec(runtime, spec)?,
            variadic: is_set(spec, "variadic")?,
        })
    }

    /// The argument as help and messages name it: its identifier in upper case.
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
