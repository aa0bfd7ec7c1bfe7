//! The types of flags and arguments, and the conversion of a command-line word to each.

use std::rc::Rc;

use crate::value::{Number, Regex, Text, Type, Value, excerpt, parse_number};

/// The most characters of a list of choices that a message or the help shows.
const SHOWN: usize = 500;

#[derive(Clone)]
pub enum ValueType {
    String,
    Integer,
    Float,
    Number,
    Boolean,
    Regex,
    /// Each word that is allowed, with the value that it stands for.
    Choice(Rc<[(Text, Value)]>),
}

/// Lower-cases a name and removes its dashes and underscores, so that `dry-run` and `dryRun` compare equal.
pub fn normalized_name(name: &[u8]) -> Vec<u8> {
    name.iter().filter(|byte| !b"-_".contains(byte)).map(u8::to_ascii_lowercase).collect()
}

impl ValueType {
    /// Looks a type up by its Elk name (`Integer`) or its Python name (`int`), ignoring case.
    pub fn named(name: &[u8]) -> Option<ValueType> {
        Some(match &name.to_ascii_lowercase()[..] {
            b"string" | b"str" => ValueType::String,
            b"integer" | b"int" => ValueType::Integer,
            b"float" => ValueType::Float,
            b"number" => ValueType::Number,
            b"boolean" | b"bool" => ValueType::Boolean,
            b"regex" => ValueType::Regex,
            _ => return None,
        })
    }

    /// The type that a default value implies. For a List, it is the type of the first item.
    pub fn of(default: &Value) -> ValueType {
        let kind = match default {
            Value::List(items) => items.get(0).map_or(Type::String, |first| first.kind()),
            single => single.kind(),
        };
        ValueType::named(kind.name().as_bytes()).unwrap_or(ValueType::String)
    }

    /// Converts `word` to this type, or returns `None` if it is not valid.
    pub fn convert(&self, word: &Text) -> Option<Value> {
        match self {
            ValueType::String => Some(word.clone().into()),
            ValueType::Integer => {
                parse_number(word).filter(|number| matches!(number, Number::Int(_))).map(Value::from)
            }
            ValueType::Float => parse_number(word).map(|number| Value::Float(number.float())),
            ValueType::Number => parse_number(word).map(Value::from),
            ValueType::Boolean => word.to_string().parse().ok().map(Value::Bool),
            ValueType::Regex => Regex::cached(word).ok().map(Value::Regex),
            ValueType::Choice(choices) => {
                // Ignore case, dashes and underscores only in words that start with a letter, so that `-1` does not
                // match `1`.
                let is_respelt = |name: &Text| {
                    [name, word].iter().all(|text| text.first().is_some_and(u8::is_ascii_alphabetic))
                        && normalized_name(name) == normalized_name(word)
                };
                let exact = choices.iter().find(|(name, _)| name == word);
                let found = exact.or_else(|| choices.iter().find(|(name, _)| is_respelt(name)));
                found.map(|(_, value)| value.clone())
            }
        }
    }

    /// The type's name in the help.
    pub fn name(&self) -> String {
        match self {
            ValueType::String => "String".into(),
            ValueType::Integer => "Integer".into(),
            ValueType::Float => "Float".into(),
            ValueType::Number => "Number".into(),
            ValueType::Boolean => "true or false".into(),
            ValueType::Regex => "Regex".into(),
            ValueType::Choice(choices) => {
                let names = bstr::join(", ", choices.iter().map(|(name, _)| &name[..]));
                format!("one of {}", excerpt(&names, SHOWN))
            }
        }
    }

    /// The type as a usage error describes it, as in "must be an Integer".
    pub fn expectation(&self) -> String {
        match self {
            ValueType::Integer => "an Integer".into(),
            ValueType::Float | ValueType::Number => "a number".into(),
            ValueType::Regex => "a regular expression".into(),
            _ => self.name(),
        }
    }
}
