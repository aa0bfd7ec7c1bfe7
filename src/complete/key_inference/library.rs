//! Models the effect of library functions on samples. A sample is a stand-in value that has the keys which the real
//! value would have. For example, `where` keeps a List's keys and `table::drop` removes a column.

use std::io::Read;

use super::{Entries, Sampler, entries, holds_probe, item_of, list_of, look_up, record};
use crate::syntax::ast::{Command, CommandBody, Expr, ExprKind};
use crate::syntax::{Catalog, NativeId, NativeSignature, Presence};
use crate::sys::path::as_path;
use crate::value::{Function, Mode, Runtime, Text, Value};

/// How much of a data file is read for its keys.
const MAX_BYTES: usize = 256 << 10;
const HISTORY_COLUMNS: [&str; 5] = ["time", "directory", "status", "duration", "command"];

/// The parameters of `table` functions whose arguments name columns of the first Table.
const COLUMN_PARAMETERS: [&str; 7] = ["name", "names", "columns", "by", "aggregates", "on", "from"];

/// The samples of a call's arguments, each with the name of its parameter.
struct CallArguments(Vec<(&'static str, Value)>);

impl CallArguments {
    fn new(signature: &NativeSignature, arguments: Vec<(Option<&str>, Value)>) -> CallArguments {
        let parameters = signature.positional();
        let collector = parameters.last().filter(|last| last.presence == Presence::Variadic);
        let named = |(position, (name, sample)): (usize, (Option<&str>, Value))| {
            let parameter = match name {
                Some(name) => parameters.iter().find(|parameter| parameter.name == name),
                None => parameters.get(position).or(collector),
            };
            Some((parameter?.name, sample))
        };
        CallArguments(arguments.into_iter().enumerate().filter_map(named).collect())
    }

    fn all(&self, parameter: &str) -> impl Iterator<Item = &Value> {
        self.0.iter().filter(move |(name, _)| *name == parameter).map(|(_, sample)| sample)
    }

    fn one(&self, parameter: &str) -> Value {
        self.all(parameter).next().cloned().unwrap_or_default()
    }

    fn texts(&self, parameter: &str) -> Vec<Text> {
        self.all(parameter).flat_map(texts_in).collect()
    }
}

/// Returns the Strings in an argument such as `"a"`, `["a", "b"]` or `{top: ("a", "max")}`.
fn texts_in(sample: &Value) -> Vec<Text> {
    let text = |sample: &Value| if let Value::Text(text) = sample { Some(text.clone()) } else { None };
    // A half-typed Tuple such as `("a"` has no comma yet, and so parses as a plain String.
    let first_text =
        |(_, value): &(Text, Value)| text(value).or_else(|| text(&look_up(value, Value::Int(0))?));
    match sample {
        Value::List(items) => items.items().iter().filter_map(text).collect(),
        Value::Dict(_) => entries(sample)
            .iter()
            .flat_map(|entry| [Some(entry.0.clone()), first_text(entry)])
            .flatten()
            .collect(),
        _ => Vec::from_iter(text(sample)),
    }
}

/// Returns a sample row of the Table that `rows` would make. If the rows are Lists, as from `parse::csv`, the first
/// is the header.
fn row_of(rows: &Value) -> Value {
    match item_of(rows) {
        header @ Value::List(_) => record(texts_in(&header).into_iter().map(|name| (name, Value::Nil))),
        row => row,
    }
}

/// Reads a regular file, or as many of its first lines as fit in [`MAX_BYTES`]. FIFOs and devices are skipped, since
/// reading one could block or consume its data. So are files of size zero, such as `/proc/kmsg`, which only look like
/// regular files.
fn start_of_file(path: &[u8]) -> Option<Value> {
    as_path(path).metadata().ok().filter(|file| file.is_file() && file.len() > 0)?;
    let file = std::fs::File::open(as_path(path)).ok()?;
    let mut content = Vec::new();
    if file.take(MAX_BYTES as u64).read_to_end(&mut content).ok()? == MAX_BYTES {
        content.truncate(memchr::memrchr(b'\n', &content)?);
    }
    Some(Value::text(content))
}

/// If the command is `cat FILE`, returns the start of that file without running the command.
pub fn output_of(command: &Command) -> Option<Value> {
    let CommandBody::Words(words, _) = &command.body else { return None };
    let [program, path] = &words[..] else { return None };
    (program.as_bare()? == b"cat").then(|| start_of_file(&path.as_text()?))?
}

impl Sampler<'_> {
    pub(super) fn library_call(
        &mut self,
        id: NativeId,
        arguments: Vec<(Option<&str>, Value)>,
        closure: Option<&Expr>,
    ) -> Value {
        let signature = self.vm.shell.library.signature(id);
        let given = CallArguments::new(signature, arguments);
        let first = given.0.first().map(|(_, sample)| sample.clone()).unwrap_or_default();
        let item = item_of(&first);
        let mapped = match closure.map(|closure| (closure, &closure.kind)) {
            Some((_, ExprKind::Closure(function))) => {
                let arguments = match signature.name {
                    "fold" => vec![given.one("start"), item.clone()],
                    "reduce" => vec![item.clone(), item.clone()],
                    // A closure with several parameters destructures each item.
                    _ if function.parameters.len() > 1 => {
                        let parts = (0..).take(function.parameters.len());
                        parts.map(|at| look_up(&item, Value::Int(at)).unwrap_or_default()).collect()
                    }
                    _ => vec![item.clone()],
                };
                self.result_of(function, arguments)
            }
            Some((other, _)) => self.sample(other),
            None => Value::Nil,
        };
        match (signature.module, signature.name) {
            ("table", name) => self.table_call(name, &given, &row_of(&first), mapped),
            ("sort", _)
            | ("into", "list" | "set" | "tuple")
            | (
                "iter",
                "where" | "take" | "takeWhile" | "skip" | "skipWhile" | "stepBy" | "range" | "reverse"
                | "collect" | "clone" | "distinct" | "distinctBy" | "except" | "exceptBy" | "intersect"
                | "intersectBy" | "union" | "unionBy" | "concat" | "append" | "prepend",
            ) => list_of(item),
            (
                "iter",
                "first" | "firstOf" | "firstOrNil" | "firstOfOrNil" | "last" | "find" | "at" | "min"
                | "minOf" | "max" | "maxOf" | "reduce",
            )
            | ("list", "pop") => item,
            ("iter", "map" | "parallel") => list_of(mapped),
            ("iter", "flatMap") => list_of(item_of(&mapped)),
            ("iter", "flatten") => list_of(item_of(&item)),
            ("iter", "chunks" | "window") => list_of(list_of(item)),
            ("iter", "withIndex") => list_of(Value::tuple([item, Value::Nil])),
            ("iter", "zip" | "zipLongest") => list_of(Value::tuple([item, item_of(&given.one("others"))])),
            ("iter", "groupBy") => list_of(Value::tuple([mapped, list_of(item)])),
            ("dict", "values") => list_of(look_up(&item, Value::Int(1)).unwrap_or_default()),
            ("dict", "merge") => record(given.all("dicts").flat_map(entries)),
            (_, "history") => list_of(record(HISTORY_COLUMNS.map(|name| (name.into(), Value::Nil)))),
            ("io", "read") if let Value::Text(path) = &first => start_of_file(path).unwrap_or_default(),
            ("into", "table") => list_of(row_of(&first)),
            // The `parse` functions only turn text into data, so they are safe to call.
            ("parse", _)
                if given.0.iter().all(|(_, sample)| matches!(sample, Value::Text(_))) && !first.is_nil() =>
            {
                let mut arguments: Vec<Value> = given.0.into_iter().map(|(_, sample)| sample).collect();
                let parsed =
                    self.vm.call(&Function::Native(id, signature).into(), &mut arguments, Mode::USED);
                match parsed.unwrap_or_default() {
                    lazy @ Value::Generator(_) => lazy.collect(self.vm).map(Value::from).unwrap_or_default(),
                    data => data,
                }
            }
            _ => Value::Nil,
        }
    }

    fn table_call(&mut self, function: &str, given: &CallArguments, row: &Value, mapped: Value) -> Value {
        let (mut columns, right) = (entries(row), entries(&row_of(&given.one("right"))));
        let is_at =
            |parameter: &str| given.texts(parameter).into_iter().any(|text| holds_probe(&text.into()));
        if COLUMN_PARAMETERS.into_iter().any(is_at) {
            self.found = Some(columns.clone());
        } else if is_at("rightOn") {
            self.found = Some(right.clone());
        }
        let named = |names: Vec<Text>| -> Entries {
            let column = |name: Text| (name.clone(), look_up(row, name.into()).unwrap_or_default());
            names.into_iter().map(column).collect()
        };
        match function {
            "column" => return list_of(look_up(row, given.one("name")).unwrap_or_default()),
            "select" => columns = named(given.texts("names")),
            "drop" => columns.retain(|(name, _)| !given.texts("names").contains(name)),
            "add" => columns.extend(given.texts("name").pop().map(|name| (name, mapped))),
            "rename" => {
                let from = given.one("from");
                for (name, _) in &mut columns {
                    let new = match &from {
                        Value::Text(old) => (old == name).then(|| given.one("to")),
                        _ => look_up(&from, name.clone().into()),
                    };
                    if let Some(Value::Text(new)) = new {
                        *name = new;
                    }
                }
            }
            "group" => {
                columns = named(given.texts("by"));
                match given.all("aggregates").next() {
                    Some(added) => {
                        columns.extend(entries(added).into_iter().map(|(name, _)| (name, Value::Nil)))
                    }
                    None => columns.push(("count".into(), Value::Nil)),
                }
            }
            "join" => {
                let keys =
                    Some(given.texts("rightOn")).filter(|keys| !keys.is_empty()).unwrap_or(given.texts("on"));
                for (name, sample) in right.into_iter().filter(|(name, _)| !keys.contains(name)) {
                    let is_taken = columns.iter().any(|(taken, _)| *taken == name);
                    columns
                        .push((if is_taken { [&name[..], b"_right"].concat().into() } else { name }, sample));
                }
            }
            _ => {}
        }
        list_of(record(columns))
    }
}
