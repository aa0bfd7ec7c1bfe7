//! Reading and writing `x[i]`, `x[a..b]` and `x->name`.

use super::{
    Error, FaultKind, Key, Lookup, Range, Result, Runtime, Text, Type, Value, excerpt, memory, numeric_text,
    single_line,
};
use crate::source::nearest;

/// Converts an index to a position among `length` items. A negative index counts from the end. `None` if it is out of
/// range.
#[inline(always)]
pub fn position(index: i64, length: usize) -> Option<usize> {
    let position = if index < 0 { index.wrapping_add(length as i64) } else { index } as usize;
    (position < length).then_some(position)
}

/// The positions that a Range selects from a sequence, in the order in which the Range iterates.
pub struct Slice(Range);

/// Whether the Range runs backwards through any sequence that is long enough, as `-1..=0` and `3..0` do.
fn is_reversing(range: &Range) -> bool {
    range
        .start
        .zip(range.end)
        .is_some_and(|(start, end)| if (start < 0) == (end < 0) { start > end } else { start < 0 })
}

impl Slice {
    /// Resolves a Range against a sequence of `length` items, or returns `None` if it is out of bounds. Reversing an
    /// empty sequence gives an empty slice.
    pub fn of(range: &Range, length: usize) -> Option<Slice> {
        if length == 0 && is_reversing(range) {
            return Some(Slice(Range::new(Some(0), Some(0), false)));
        }
        let length = i64::try_from(length).ok()?;
        let bound = |bound: i64| if bound < 0 { bound + length } else { bound };
        let (start, end) = (range.start.map_or(0, bound), range.end.map_or(length, bound));
        let inclusive = range.inclusive && range.end.is_some();
        // `1..-1` and `3..` are meant to run forwards, so they must not descend when a short sequence makes their
        // bounds cross.
        let descends = start > end
            && range.end.is_some_and(|written| written >= 0 || range.start.is_some_and(|start| start < 0));
        let (end, inclusive) =
            if inclusive && !descends { (end.checked_add(1)?, false) } else { (end, inclusive) };
        let (low, high) =
            if descends { (end, start.checked_add(i64::from(inclusive))?) } else { (start, end) };
        (0 <= low && low <= high && high <= length)
            .then(|| Slice(Range { start: Some(start), end: Some(end), inclusive, step: range.step.clone() }))
    }

    /// The positions as a Rust range, if they are consecutive and ascending.
    pub fn as_span(&self) -> Option<std::ops::Range<usize>> {
        let (start, end) = self.0.start.zip(self.0.end)?;
        (start <= end && self.0.step.get() == 1).then_some(start as usize..end as usize)
    }

    pub fn positions(&self) -> impl Iterator<Item = usize> + use<> {
        self.0.steps().map(|position| position as usize)
    }

    pub fn pick(&self, items: &[Value]) -> Result<Vec<Value>> {
        match self.as_span() {
            Some(span) => memory::copy(&items[span]),
            None => memory::gather(self.positions().map(|at| items[at].clone())),
        }
    }

    fn pick_characters(&self, text: &Text) -> Result<Text> {
        let bytes = |span: std::ops::Range<usize>| text.offset_of(span.start)..text.offset_of(span.end);
        match self.as_span().map(bytes) {
            Some(span) => memory::claim(span.len()).map(|()| text.part(span)),
            None => memory::gather(self.positions().flat_map(|at| &text[bytes(at..at + 1)]).copied())
                .map(Text::from),
        }
    }
}

/// `container[index]`, or `None` where that is missing.
pub fn find(runtime: &mut dyn Runtime, container: &Value, index: &Value) -> Result<Option<Value>> {
    Ok(match (container, index) {
        (Value::Dict(dict), _) => {
            let key = Key::new(runtime, index.clone())?;
            dict.look_up(runtime, &key, Lookup::OptionalValue)?
        }
        (Value::Struct(instance), _) => instance
            .shape
            .position(&index.to_text(runtime)?)
            .map(|field| instance.fields.borrow()[field].clone()),
        (Value::Object(object), _) => object.find(runtime, index)?,
        (Value::Error(raised), Value::Text(name)) => error_field(runtime, &raised.value, name)?,
        (Value::Text(text), Value::Range(range)) => Slice::of(range, text.character_count())
            .map(|slice| slice.pick_characters(text))
            .transpose()?
            .map(Value::Text),
        (Value::List(list), Value::Range(range)) => {
            Slice::of(range, list.len()).map(|slice| slice.pick(&list.items())).transpose()?.map(Value::list)
        }
        (Value::Tuple(tuple), Value::Range(range)) => {
            Slice::of(range, tuple.len()).map(|slice| slice.pick(tuple)).transpose()?.map(Value::tuple_of)
        }
        (Value::Pipe(pipe), Value::Range(range)) => {
            let lines = |slice: Slice| {
                memory::try_gather(slice.positions().map(|line| pipe.line(line).map(Value::from)))
            };
            let slice = Slice::of(range, pipe.line_count()?);
            if slice.is_some() {
                single_line::check_slice(runtime, pipe, range)?;
            }
            slice.map(lines).transpose()?.map(Value::list)
        }
        (Value::Generator(_), Value::Range(range)) => {
            let bounds = range
                .end
                .map(|end| [range.start.unwrap_or(0), end])
                .filter(|bounds| bounds.iter().all(|&bound| bound >= 0));
            let needed = bounds.map(|[start, end]| start.max(end) as usize + usize::from(range.inclusive));
            let items = first_items(runtime, container, needed)?;
            find(runtime, &Value::list(items), index)?
        }
        (Value::Text(text), _) => {
            position(index.to_integer()?, text.character_count()).map(|at| text.characters(at..at + 1).into())
        }
        (Value::List(list), _) => position(index.to_integer()?, list.len()).and_then(|at| list.get(at)),
        (Value::Tuple(tuple), _) => position(index.to_integer()?, tuple.len()).map(|at| tuple[at].clone()),
        (Value::Pipe(pipe), _) => match index.to_integer().map_err(|error| with_field_hint(error, index))? {
            index @ 0.. => pipe.line(index as usize)?.map(Value::Text),
            index => position(index, pipe.line_count()?)
                .map(|at| pipe.line(at))
                .transpose()?
                .flatten()
                .map(Value::Text),
        },
        (Value::Generator(_), _) => match index.to_integer()? {
            skipped @ 0.. => {
                let mut items = container.clone().iterate(runtime)?;
                for _ in 0..skipped {
                    if items.next(runtime)?.is_none() {
                        return Ok(None);
                    }
                }
                items.next(runtime)?
            }
            _ => {
                let items = Value::list(container.clone().collect(runtime)?);
                find(runtime, &items, index)?
            }
        },
        _ => return Err(not_indexable(container, index)),
    })
}

/// Adds a hint for `job->pid` and similar lookups. Other languages give a process such fields, but Elk has functions
/// for them.
#[cold]
fn with_field_hint(error: Error, index: &Value) -> Error {
    let Value::Text(name) = index else { return error };
    match &**name {
        b"pid" => error.with_hint("`job::pid(job)` gives a job's process id"),
        b"status" | b"stdout" | b"stderr" => {
            error.with_hint("`program | pipe::capture` has this field, and `wait(job)` gives a job's status")
        }
        _ => error,
    }
}

/// Looks up `error->name`: a field of the thrown value if it has one, or else a standard field such as `message`.
fn error_field(runtime: &mut dyn Runtime, thrown: &Value, name: &Text) -> Result<Option<Value>> {
    if matches!(thrown, Value::Struct(_) | Value::Dict(_))
        && let Some(field) = find(runtime, thrown, &Value::Text(name.clone()))?
    {
        return Ok(Some(field));
    }
    let fault = if let Value::Fault(fault) = thrown { Some(fault) } else { None };
    Ok(Some(match &**name {
        b"message" => thrown.to_text(runtime)?.into(),
        b"value" => thrown.clone(),
        b"status" => fault.and_then(|fault| fault.kind.status()).into(),
        b"command" => fault.and_then(|fault| fault.command.clone()).into(),
        b"output" => fault.and_then(|fault| fault.output.clone()).into(),
        _ => return Ok(None),
    }))
}

fn first_items(runtime: &mut dyn Runtime, source: &Value, count: Option<usize>) -> Result<Vec<Value>> {
    let (mut source, mut items) = (source.clone().iterate(runtime)?, Vec::new());
    while count.is_none_or(|count| items.len() < count)
        && let Some(item) = source.next(runtime)?
    {
        memory::push(&mut items, item)?;
    }
    Ok(items)
}

pub fn get(runtime: &mut dyn Runtime, container: &Value, index: &Value) -> Result<Value> {
    let found = match container {
        Value::Dict(dict) => {
            let key = Key::new(runtime, index.clone())?;
            dict.look_up(runtime, &key, Lookup::Value)?
        }
        _ => find(runtime, container, index)?,
    };
    found.ok_or_else(|| missing(container, index))
}

pub fn set(runtime: &mut dyn Runtime, container: &Value, index: &Value, value: Value) -> Result<()> {
    let _replaced = match container {
        Value::Dict(dict) => dict.insert(Key::new(runtime, index.clone())?, value)?,
        Value::List(list) => {
            let at = position(index.to_integer()?, list.len()).ok_or_else(|| missing(container, index))?;
            Some(std::mem::replace(&mut list.items_mut()[at], value))
        }
        Value::Struct(instance) => {
            let field =
                instance.shape.position(&index.to_text(runtime)?).ok_or_else(|| missing(container, index))?;
            let value = match instance.shape.check(field) {
                Some(check) => check.apply(runtime, value)?,
                None => value,
            };
            Some(std::mem::replace(&mut instance.fields.borrow_mut()[field], value))
        }
        Value::Object(object) => return object.set(runtime, index, value),
        Value::Text(_) | Value::Tuple(_) | Value::Pipe(_) | Value::Generator(_) => {
            return Err(Error::wrong_type(format!("a {} cannot be changed", container.kind()))
                .with_hint("`into::list` makes a List, which can"));
        }
        _ => return Err(not_indexable(container, index)),
    };
    Ok(())
}

#[cold]
fn not_indexable(container: &Value, index: &Value) -> Error {
    let error = Error::wrong_type(format!("cannot look up {} in {}", index.brief(), container.describe()));
    match container.kind() {
        Type::Set | Type::Range => {
            error.with_hint("`iter::at` takes an item by position, and `in` tests for one")
        }
        _ => error,
    }
}

/// The error for an index that `container` does not have.
#[cold]
pub fn missing(container: &Value, index: &Value) -> Error {
    const KEYS_SEARCHED: usize = 1000;
    let shown = index.brief();
    let out_of_range = |length: usize, unit: &str| {
        format!(
            "index {shown} is out of range for a {} of {length} {unit}{}",
            container.kind(),
            if length == 1 { "" } else { "s" }
        )
    };
    let (message, names): (String, Vec<Value>) = match container {
        Value::Dict(dict) => (
            format!("the Dictionary has no key {shown}"),
            dict.entries().take(KEYS_SEARCHED).map(|(key, _)| key).collect(),
        ),
        Value::Struct(instance) => (
            format!("{} has no field {shown}", instance.shape.name),
            instance.shape.fields.iter().cloned().map(Value::Text).collect(),
        ),
        Value::List(list) => (out_of_range(list.len(), "item"), Vec::new()),
        Value::Tuple(tuple) => (out_of_range(tuple.len(), "item"), Vec::new()),
        Value::Text(text) => (out_of_range(text.character_count(), "character"), Vec::new()),
        Value::Pipe(pipe) if let Ok(lines) = pipe.line_count() => (out_of_range(lines, "line"), Vec::new()),
        _ => (format!("the {} has nothing at {shown}", container.kind()), Vec::new()),
    };
    let error = Error::new(FaultKind::Lookup, message);
    if let Value::Dict(dict) = container
        && let Some(twin) = numeric_text::key_of_other_type(dict, index)
    {
        return error.with_hint(format!("it has {}; {}", twin.describe(), numeric_text::KEY_TYPE_HINT));
    }
    if matches!(container, Value::Pipe(pipe) if single_line::only_line(pipe).is_some()) {
        return error
            .with_hint(format!("output is indexed by line; for characters, write `str(output)[{shown}]`"));
    }
    let Value::Text(wanted) = index else { return error };
    if let Value::Error(_) = container {
        return error.with_hint("it has `message`, `value`, `status`, `command` and `output`");
    }
    suggesting(
        error,
        wanted,
        names.iter().filter_map(|name| if let Value::Text(name) = name { Some(name) } else { None }),
    )
}

/// Adds a "did you mean" hint if one of `names` is similar to `wanted`.
pub fn suggesting<'a>(error: Error, wanted: &[u8], names: impl Iterator<Item = &'a Text>) -> Error {
    /// Longer names are skipped: they are unlikely to have been typed, and comparing two takes quadratic time.
    const LONGEST_NAME: usize = 100;
    let names = names.filter(|name| wanted.len().max(name.len()) <= LONGEST_NAME).map(Text::to_string);
    match nearest(&excerpt(wanted, LONGEST_NAME), names) {
        Some(near) => error.with_hint(format!("did you mean `{}`?", excerpt(near.as_bytes(), LONGEST_NAME))),
        None => error,
    }
}
