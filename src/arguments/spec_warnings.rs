//! Checks the Dictionaries given to `cli::addFlag`, `cli::addArgument` and `cli::addFlags`, and warns of keys and
//! values that would be ignored.

use std::rc::Rc;

use super::definition::{Flag, ValueKind, declared_type};
use crate::source::{Diagnostic, nearest};
use crate::value::{Dict, Key, Result, Runtime, Value, excerpt};

/// The most characters of a key or name that a message shows.
const SHOWN: usize = 100;
const SHARED_KEYS: [&str; 9] = [
    "identifier",
    "description",
    "required",
    "valueKind",
    "type",
    "choices",
    "default",
    "completionHandler",
    "allowCustomCompletionHints",
];

/// Keys that other argument parsers use, each with a hint on what to write in Elk.
const FOREIGN_KEYS: [(&[&str], &str); 7] = [
    (&["name", "id", "dest", "key"], "write `identifier`"),
    (&["help", "desc", "about", "doc", "usage"], "write `description`"),
    (
        &["kind", "value", "takesValue", "hasValue"],
        "write `valueKind: \"text\"` for a value, and nothing for none",
    ),
    (&["defaultValue"], "write `default`"),
    (&["metavar", "placeholder", "valueName"], "a flag's `format` names its value in the help"),
    (
        &["multiple", "nargs", "many", "variadic"],
        "a flag repeats with `type: List`, and the last argument collects words with `variadic: true`",
    ),
    (&["optional"], "everything is optional unless it has `required: true`"),
];

pub fn check_flag(runtime: &mut dyn Runtime, spec: &Dict) -> Result<()> {
    check(runtime, spec, "a flag", &["short", "long", "format"])?;
    for (key, dashes) in [("short", "-"), ("long", "--")] {
        // Warn of dashes in a name, which would give `--v` or `----verbose`. `short: "-name"` is allowed, as a way
        // to spell `--name`.
        if let Some(Value::Text(name)) = spec.get(&Key::text(key))
            && name.starts_with(b"-")
            && (key == "long" || name.len() == 2)
        {
            let name = excerpt(&name, SHOWN);
            runtime.warn("cli dashes", &|| {
                Diagnostic::new(format!("this flag would have to be written `{dashes}{name}`"))
                    .hint(format!("leave out the dashes: `{key}: \"{}\"`", name.trim_start_matches('-')))
            })?;
        }
    }
    Ok(())
}

pub fn check_argument(runtime: &mut dyn Runtime, spec: &Dict) -> Result<()> {
    check(runtime, spec, "an argument", &["variadic"])
}

/// Warns of a key in `values` that looks like a misspelt placeholder. Other unused keys are fine, because one
/// Dictionary of handlers may serve several lists of flags.
pub fn check_placeholders(runtime: &mut dyn Runtime, values: &Dict, flags: &[Rc<Flag>]) -> Result<()> {
    let without_handler = flags.iter().filter(|flag| flag.parameter.handler.is_none());
    let unserved: Vec<String> =
        without_handler.filter_map(|flag| Some(flag.format.as_ref()?.to_string())).collect();
    for (key, _) in values.entries() {
        let key = key.to_text(runtime)?;
        if let Some(near) = nearest(&key.to_string(), &unserved)
            && flags.iter().all(|flag| flag.format.as_ref() != Some(&key))
        {
            runtime.warn("cli placeholder", &|| {
                Diagnostic::new(format!("no flag has the placeholder `{key}`, so that is ignored"))
                    .hint(format!("did you mean `{near}`?"))
            })?;
        }
    }
    Ok(())
}

fn check(runtime: &mut dyn Runtime, spec: &Dict, subject: &str, own_keys: &[&str]) -> Result<()> {
    let keys = || SHARED_KEYS.iter().chain(own_keys).copied();
    let mut unknown = Vec::new();
    for (key, _) in spec.entries() {
        let key = excerpt(&key.to_text(runtime)?, SHOWN);
        if !keys().any(|known| known == key) {
            unknown.push(key);
        }
    }
    if !unknown.is_empty() {
        runtime.warn("cli spec", &|| {
            let advice =
                |key: &String| match FOREIGN_KEYS.iter().find(|(habits, _)| habits.contains(&key.as_str())) {
                    Some((_, advice)) => (*advice).to_owned(),
                    None if let Some(near) = nearest(key, keys()) => format!("did you mean `{near}`?"),
                    None => format!("remove `{key}`; the keys are {}", keys().collect::<Vec<_>>().join(", ")),
                };
            let shown = &unknown[..unknown.len().min(SHARED_KEYS.len())];
            Diagnostic::new(format!("{subject} has no key `{}`, so that is ignored", shown.join("` or `")))
                .hint(shown.iter().map(advice).collect::<Vec<_>>().join("\n"))
        })?;
    }
    if let Some(name) = spec.get(&Key::text("type")).filter(|name| !name.is_nil())
        && declared_type(&name.to_text(runtime)?).is_none()
    {
        runtime.warn("cli type", &|| {
            Diagnostic::new(format!("no word converts to the `type` {}, so that is ignored", name.brief()))
                .hint(
                    r#"write String, Integer, Float, "Number", Boolean, Regex or List, or give `choices`"#
                        .to_owned(),
                )
        })?;
    }
    match spec.get(&Key::text("valueKind")) {
        Some(kind) if !kind.is_nil() && ValueKind::named(&kind.to_text(runtime)?).is_none() => {
            runtime.warn("cli kind", &|| {
                Diagnostic::new(format!("{} is no `valueKind`, so that is ignored", kind.brief())).hint(
                    r#"write "text", "path" or "directory"; a flag without one takes no value"#.to_owned(),
                )
            })
        }
        _ => Ok(()),
    }
}
