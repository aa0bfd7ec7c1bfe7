//! Warns when a script looks up a key in the result of `cli::parse` in a way that cannot work, such as with a
//! misspelt identifier.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use bstr::ByteSlice;

use super::definition::{Definition, Flag, Parser};
use super::value_type::normalized_name;
use crate::source::{Diagnostic, nearest};
use crate::value::{Dict, Error, FaultKind, Lookup, LookupCheck, Result, Runtime, Text, Value, excerpt};

/// The most characters of a key that a message shows.
const SHOWN: usize = 100;

/// The identifiers and flag names of a parser and all its verbs. They are pooled because a script may check one
/// result for the keys of any verb.
#[derive(Default)]
pub(super) struct Declarations {
    /// Every identifier, and whether it belongs only to untyped flags without a value, whose result is always nil.
    identifiers: BTreeMap<Vec<u8>, bool>,
    /// Maps each flag name, without its dashes, to the flag's identifier if it has one.
    names: BTreeMap<Vec<u8>, Option<Text>>,
    /// The key Strings of the result. A lookup with the very same String object, and not just equal text, comes from
    /// a loop over the result.
    keys: Vec<Value>,
    /// The flags without a value whose presence the script has already confirmed with `in`.
    tested: RefCell<BTreeSet<Vec<u8>>>,
}

impl Declarations {
    pub fn of(parser: &Parser, result: &Dict) -> Declarations {
        let keys = result.entries().map(|(key, _)| key).collect();
        let (mut declarations, mut left) =
            (Declarations { keys, ..Declarations::default() }, vec![parser.definition()]);
        while let Some(Definition { flags, arguments, verbs, .. }) = left.pop() {
            flags.iter().for_each(|flag| declarations.add_flag(flag));
            let identifiers = arguments.iter().filter_map(|argument| argument.parameter.identifier.as_ref());
            declarations.identifiers.extend(identifiers.map(|identifier| (identifier.to_vec(), false)));
            left.extend(verbs.iter().map(|(_, verb)| verb.definition()));
        }
        declarations
    }

    fn add_flag(&mut self, flag: &Flag) {
        let identifier = &flag.parameter.identifier;
        if let Some(identifier) = identifier {
            *self.identifiers.entry(identifier.to_vec()).or_insert(true) &=
                flag.parameter.kind.is_none() && !flag.is_switch();
        }
        self.names
            .extend(flag.short.iter().chain(&flag.long).map(|name| (name.to_vec(), identifier.clone())));
    }

    fn is_own_key(&self, key: &Text) -> bool {
        self.keys.iter().any(|own| matches!(own, Value::Text(own) if std::ptr::eq(&own[..], &key[..])))
    }

    /// Whether `key` is another spelling of a declared flag or argument, as `--dry-run` and `dryRun` are of
    /// `dry-run`.
    fn is_other_name(&self, key: &[u8]) -> bool {
        let key = normalized_name(key);
        self.identifiers
            .keys()
            .chain(self.names.keys())
            .any(|name| name.len() > 1 && normalized_name(name) == key)
    }

    fn undeclared(&self, key: &[u8]) -> Diagnostic {
        let shown = excerpt(key, SHOWN);
        let identifiers = self.identifiers.keys().map(|identifier| identifier.to_str_lossy());
        let name = key.trim_start_with(|character| character == '-');
        let hint = match (self.names.get(name), nearest(&shown, identifiers)) {
            (Some(Some(identifier)), _) => {
                format!("that flag's identifier is `{}`", excerpt(identifier, SHOWN))
            }
            (Some(None), _) => {
                format!("give that flag `identifier: \"{shown}\"`, or it is left out of the result")
            }
            (None, Some(near)) => format!("did you mean `{near}`?"),
            (None, None) => "declare it, or look in a plain copy that `dict::create` makes".to_owned(),
        };
        Diagnostic::new(format!("no flag or argument has the identifier `{shown}`, so it is never given"))
            .hint(hint)
    }
}

fn valueless(key: &[u8]) -> Diagnostic {
    let key = excerpt(key, SHOWN);
    Diagnostic::new(format!("the flag `{key}` takes no value, so this is nil even when it is given"))
        .hint(format!("test whether it was given with `in`: `\"{key}\" in options`"))
}

fn always_present(key: &[u8]) -> Diagnostic {
    let key = excerpt(key, SHOWN);
    Diagnostic::new(format!("`{key}` is in the result even when it is off, so this is true"))
        .hint(format!("test its value: `options[\"{key}\"]`"))
}

/// Whether the running expression has the key as a literal, as `a->force` and `"force" in a` do and `a[key]` does
/// not. A computed key is often no mistake: it may come from a loop over a wider set, such as a script's defaults.
///
/// The expression's text is read because its tree is gone by the time it runs, and marking every literal key in
/// advance would slow all scripts for the sake of this warning.
fn is_literal_key(runtime: &dyn Runtime, key: &[u8]) -> bool {
    let Some(place) = runtime.running_expression() else { return true };
    let code = place.source.text.get(place.span.start as usize..place.span.end as usize).unwrap_or_default();
    code.strip_suffix(key).is_some_and(|before| before.is_empty() || before.ends_with(b"->"))
        || [b"\"", b"'"].iter().any(|&quote| code.contains_str([quote, key, quote].concat()))
}

impl LookupCheck for Declarations {
    fn check(
        &self,
        runtime: &mut dyn Runtime,
        lookup: Lookup,
        key: &Value,
        found: Option<&Value>,
    ) -> Result<()> {
        let Value::Text(key) = key else { return Ok(()) };
        match (lookup, found, self.identifiers.get(&key[..])) {
            (Lookup::Presence | Lookup::OptionalValue, None, None)
                if is_literal_key(runtime, key) || self.is_other_name(key) =>
            {
                runtime.warn("cli key", &|| self.undeclared(key))
            }
            (Lookup::Presence, Some(Value::Bool(false)), Some(false)) if is_literal_key(runtime, key) => {
                runtime.warn("cli switch", &|| always_present(key))
            }
            (Lookup::Presence, Some(_), Some(true)) => {
                self.tested.borrow_mut().insert(key.to_vec());
                Ok(())
            }
            (Lookup::Value | Lookup::OptionalValue, Some(Value::Nil), Some(true))
                if is_literal_key(runtime, key)
                    || !self.is_own_key(key) && !self.tested.borrow().contains(&key[..]) =>
            {
                runtime.warn("cli flag", &|| valueless(key))
            }
            (Lookup::Value, None, Some(true)) => {
                let message = format!("the Dictionary has no key {}", Value::from(key.clone()).brief());
                Err(Error::new(FaultKind::Lookup, message).with_hint(valueless(key).hint.unwrap_or_default()))
            }
            _ => Ok(()),
        }
    }
}
