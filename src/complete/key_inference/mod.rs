//! Infers which keys or columns a value will have, to complete them. Uses the typed text and the current values of
//! variables.
//!
//! Each expression is evaluated to a sample: a value with the keys that the real value would have, and nil for
//! whatever is unknown. No program is started, no user function is called, and no Generator is advanced.

mod generators;
mod library;

use generators::Origin;

use hashbrown::HashMap;

use super::cursor_context::PROBE;
use super::{repair, shell_state};
use crate::arguments::candidates::Candidate;
use crate::stdlib::data::{self, Table};
use crate::syntax::ast::{
    Annotation, Arguments, AssignOp, Call, Callee, Expr, ExprKind, Function, Part, Pattern, PatternKind,
    Variable, Word,
};
use crate::syntax::{FunctionId, FunctionInfo, FunctionKind, Parsed};
use crate::sys::stack;
use crate::value::{Dict, Text, Value, index};
use crate::vm::Vm;

/// How many items of a List are looked at for their keys.
const MAX_ITEMS: usize = 100;
/// How deep nested structs are sampled. A limit is needed because a struct's field may have the struct's own type.
const MAX_STRUCT_DEPTH: usize = 3;

type Entries = Vec<(Text, Value)>;

/// Returns the keys that could be typed at the cursor, each with a sample of its value. Returns `None` if the cursor
/// is not where a key goes.
pub fn keys_at(vm: &mut Vm, line: (&str, &str)) -> Option<Entries> {
    let trees: Vec<_> = repair::trees(line, &vm.shell.symbols.borrow(), vm.shell.library).collect();
    trees.into_iter().find_map(|parsed| {
        let mut walk = Sampler::new(vm, &parsed, Origin::default());
        walk.last_of(&parsed.tree.body.statements);
        walk.found
    })
}

pub fn candidate(key: &Text, sample: &Value) -> Candidate {
    Candidate { is_final: true, ..Candidate::new(&key[..]) }
        .described((!sample.is_nil()).then(|| sample.brief()))
}

pub fn entries(value: &Value) -> Entries {
    let named = |(key, value)| if let Value::Text(key) = key { Some((key, value)) } else { None };
    data::fields(value).into_iter().flatten().filter_map(named).collect()
}

/// Evaluates `container[key]` for the kinds of container where that runs no code.
pub fn look_up(container: &Value, key: Value) -> Option<Value> {
    let at = |items: &[Value], position| items.get(index::position(position, items.len())?).cloned();
    match (container, key) {
        (_, Value::Text(key)) => {
            entries(container).into_iter().find(|(name, _)| *name == key).map(|(_, value)| value)
        }
        (Value::List(list), Value::Int(position)) => at(&list.items(), position),
        (Value::Tuple(tuple), Value::Int(position)) => at(tuple, position),
        (Value::Dict(dict), Value::Int(number)) => dict
            .entries()
            .find(|(key, _)| matches!(key, Value::Int(key) if *key == number))
            .map(|(_, value)| value),
        (_, Value::Int(position)) => at(&container.downcast::<Table>()?.rows().items(), position),
        _ => None,
    }
}

fn record(entries: impl IntoIterator<Item = (Text, Value)>) -> Value {
    Dict::of(entries).map_or(Value::Nil, |dict| Value::Dict(dict.into()))
}

fn list_of(item: Value) -> Value {
    vec![item].into()
}

/// Returns a sample of one item of a collection. The keys of its first records are merged, since each may lack some.
fn item_of(items: &Value) -> Value {
    let first: Vec<Value> = match items {
        Value::List(list) => list.items().iter().take(MAX_ITEMS).cloned().collect(),
        Value::Tuple(tuple) => tuple.iter().take(MAX_ITEMS).cloned().collect(),
        Value::Set(set) => set.entries().take(MAX_ITEMS).map(|(member, _)| member).collect(),
        Value::Dict(dict) => {
            Vec::from_iter(dict.entries().next().map(|(key, value)| Value::tuple([key, value])))
        }
        _ => Vec::from_iter(items.downcast::<Table>().map(|table| match table.rows().items().first() {
            Some(row) => row.clone(),
            None => record(table.names().into_iter().flatten().map(|name| (name, Value::Nil))),
        })),
    };
    let mut seen = hashbrown::HashSet::new();
    let merged: Entries =
        first.iter().flat_map(entries).filter(|(key, _)| seen.insert(key.to_vec())).collect();
    if first.len() > 1 && !merged.is_empty() {
        record(merged)
    } else {
        first.into_iter().next().unwrap_or_default()
    }
}

/// Whether a sample is the String that contains the cursor.
fn holds_probe(sample: &Value) -> bool {
    matches!(sample, Value::Text(text) if bstr::ByteSlice::contains_str(&text[..], PROBE))
}

/// Walks a syntax tree and computes a sample value for each expression.
struct Sampler<'a> {
    vm: &'a mut Vm,
    parsed: &'a Parsed,
    origin: Origin,
    /// The samples of the variables that the analysed text itself assigns.
    variables: HashMap<Variable, Value>,
    /// The keys that are possible at the cursor, once the walk has reached it.
    found: Option<Entries>,
}

impl<'a> Sampler<'a> {
    fn new(vm: &'a mut Vm, parsed: &'a Parsed, origin: Origin) -> Sampler<'a> {
        Sampler { vm, parsed, origin, variables: HashMap::new(), found: None }
    }

    fn sample(&mut self, expression: &Expr) -> Value {
        stack::with_stack_room(|| self.sample_of_kind(expression)).unwrap_or_default()
    }

    fn all(&mut self, expressions: &[Expr]) -> Vec<Value> {
        expressions.iter().map(|expression| self.sample(expression)).collect()
    }

    fn last_of(&mut self, statements: &[Expr]) -> Value {
        self.all(statements).pop().unwrap_or_default()
    }

    fn sample_of_kind(&mut self, expression: &Expr) -> Value {
        match &expression.kind {
            ExprKind::Variable(variable) => {
                let mut known = self
                    .variables
                    .get(variable)
                    .cloned()
                    .or_else(|| shell_state::known_value(self.vm, expression));
                if let Some(Value::Generator(_)) = known {
                    let sample = self.of_generator(self.parsed.tree.source.slice(expression.span));
                    self.variables.insert(*variable, sample.clone());
                    known = Some(sample);
                }
                let annotation = || {
                    self.parsed.declarations.annotation(&self.vm.shell.symbols.borrow(), *variable).cloned()
                };
                known
                    .filter(|known| !known.is_nil())
                    .unwrap_or_else(|| self.of_type(annotation().as_ref(), 0))
            }
            ExprKind::Field(container, name) => {
                let container = self.sample(container);
                self.entry(&container, Value::text(&**name))
            }
            ExprKind::Index(container, key) => {
                let (container, sample) = (self.sample(container), self.sample(key));
                match (&key.kind, &container, sample) {
                    (ExprKind::Range { .. }, ..) => container,
                    (_, _, key @ Value::Text(_)) => self.entry(&container, key),
                    (_, Value::Dict(_), Value::Nil) => {
                        look_up(&item_of(&container), Value::Int(1)).unwrap_or_default()
                    }
                    (_, _, key) => look_up(&container, key).unwrap_or_else(|| item_of(&container)),
                }
            }
            ExprKind::List(items) => self.all(items).into(),
            ExprKind::Tuple(items) => Value::tuple(self.all(items)),
            ExprKind::Dictionary(pairs) => {
                let pairs = pairs.iter().map(|(key, value)| (self.sample(key), self.sample(value)));
                record(pairs.filter_map(
                    |(key, value)| if let Value::Text(key) = key { Some((key, value)) } else { None },
                ))
            }
            ExprKind::Let(pattern, value) | ExprKind::LetElse { pattern, value, .. } => {
                let sample = self.sample(value);
                self.bind(pattern, sample);
                if let ExprKind::LetElse { otherwise, .. } = &expression.kind {
                    self.sample(otherwise);
                }
                Value::Nil
            }
            ExprKind::Assign { target, op: AssignOp::Set, value }
                if let ExprKind::Variable(variable) = target.kind =>
            {
                let sample = self.sample(value);
                self.variables.insert(variable, sample);
                Value::Nil
            }
            ExprKind::For(parts) => {
                let items = self.sample(&parts.iterable);
                self.bind(&parts.pattern, item_of(&items));
                self.sample(&parts.body);
                Value::Nil
            }
            ExprKind::Match { subject, arms } => {
                let subject = self.sample(subject);
                for arm in arms {
                    self.bind(&arm.pattern, subject.clone());
                    self.all(arm.guard.as_slice());
                    self.sample(&arm.body);
                }
                Value::Nil
            }
            ExprKind::Block(block) => self.last_of(&block.statements),
            ExprKind::Coalesce(first, second) => {
                let (first, second) = (self.sample(first), self.sample(second));
                if first.is_nil() { second } else { first }
            }
            ExprKind::Function(id, function) => {
                let annotations = self.function(*id, |info| info.annotations.clone()).unwrap_or_default();
                let arguments =
                    annotations.iter().map(|annotation| self.of_type(annotation.as_ref(), 0)).collect();
                self.result_of(function, arguments);
                Value::Nil
            }
            ExprKind::Named(_, value) => self.sample(value),
            ExprKind::Call(call) => self.call(call),
            ExprKind::Text(_) | ExprKind::Integer(_) | ExprKind::Parameter(_) => {
                shell_state::known_value(self.vm, expression).unwrap_or_default()
            }
            kind => {
                expression.for_each_child(&mut |child| drop(self.sample(child)));
                match kind {
                    ExprKind::Command(command) => library::output_of(command).unwrap_or_default(),
                    ExprKind::Negate(_) => shell_state::known_value(self.vm, expression).unwrap_or_default(),
                    _ => Value::Nil,
                }
            }
        }
    }

    fn entry(&mut self, container: &Value, key: Value) -> Value {
        if holds_probe(&key) {
            self.found = Some(entries(container));
        }
        look_up(container, key).unwrap_or_default()
    }

    fn bind(&mut self, pattern: &Pattern, sample: Value) {
        let samples: Vec<Value> = match &pattern.kind {
            PatternKind::Bind(variable) => return drop(self.variables.insert(*variable, sample)),
            PatternKind::Annotated(_, annotation) if sample.is_nil() => {
                vec![self.of_type(Some(annotation), 0)]
            }
            PatternKind::Annotated(..) => vec![sample],
            PatternKind::Entries(keys, _) => {
                self.all(keys).into_iter().map(|key| look_up(&sample, key).unwrap_or_default()).collect()
            }
            PatternKind::Instance(annotation, _) => {
                entries(&self.of_type(Some(annotation), 0)).into_iter().map(|(_, field)| field).collect()
            }
            _ => (0..)
                .take(pattern.parts().len())
                .map(|at| look_up(&sample, Value::Int(at)).unwrap_or_default())
                .collect(),
        };
        for (part, sample) in pattern.parts().iter().zip(samples) {
            self.bind(part, sample);
        }
    }

    fn result_of(&mut self, function: &Function, arguments: Vec<Value>) -> Value {
        for (parameter, sample) in function.parameters.iter().zip(arguments) {
            if let Some(pattern) = &parameter.pattern {
                self.bind(pattern, sample.clone());
            }
            self.variables.insert(Variable::Local(parameter.variable), sample);
        }
        self.sample(&function.body)
    }

    fn call(&mut self, call: &Call) -> Value {
        let input = call.input.as_ref().map(|input| self.sample(&input.from));
        let mut arguments: Vec<(Option<&str>, Value)> = Vec::from_iter(input.map(|input| (None, input)));
        match &call.arguments {
            Arguments::Values(values) => arguments.extend(values.iter().map(|value| {
                (
                    if let ExprKind::Named(name, _) = &value.kind { Some(&**name) } else { None },
                    self.sample(value),
                )
            })),
            Arguments::Words(words) => arguments.extend(words.iter().map(|word| (None, self.word(word)))),
        }
        if let Callee::Native(id) = call.callee {
            return self.library_call(id, arguments, call.closure.as_ref());
        }
        self.all(call.closure.as_slice());
        match &call.callee {
            Callee::Function(id) => {
                let result = self.function(*id, |info| info.result.clone()).flatten();
                self.of_struct(*id, 0).unwrap_or_else(|| self.of_type(result.as_ref(), 0))
            }
            Callee::Value(function) => {
                self.sample(function);
                Value::Nil
            }
            _ => Value::Nil,
        }
    }

    fn word(&mut self, word: &Word) -> Value {
        let expansions = word.parts.iter().filter_map(|part| match part {
            Part::Expansion { value, .. } | Part::Alternative { value, .. } => Some(value),
            Part::Text { .. } => None,
        });
        let mut samples: Vec<Value> = expansions.map(|value| self.sample(value)).collect();
        word.as_text()
            .map(Value::text)
            .or(samples.pop().filter(|_| word.parts.len() == 1))
            .unwrap_or_default()
    }

    fn function<T>(&self, id: FunctionId, read: impl FnOnce(&FunctionInfo) -> T) -> Option<T> {
        self.parsed.declarations.function(&self.vm.shell.symbols.borrow(), id).map(read)
    }

    fn of_struct(&self, id: FunctionId, depth: usize) -> Option<Value> {
        self.function(id, |info| {
            let has_fields = matches!(info.kind, FunctionKind::Struct | FunctionKind::Variant(_));
            let fields = info.parameters.iter().zip(&info.annotations);
            let fields = fields.map(|(name, annotation)| {
                (Text::from(&**name), self.of_type(annotation.as_ref(), depth + 1))
            });
            (has_fields && depth < MAX_STRUCT_DEPTH).then(|| record(fields))
        })?
    }

    fn of_type(&self, annotation: Option<&Annotation>, depth: usize) -> Value {
        match annotation {
            Some(Annotation { declared: Some(id), .. }) => self.of_struct(*id, depth).unwrap_or_default(),
            Some(Annotation { arguments, .. }) if let [item] = &arguments[..] => {
                list_of(self.of_type(Some(item), depth))
            }
            _ => Value::Nil,
        }
    }
}
