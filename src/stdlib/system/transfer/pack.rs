//! Serializes a value in a worker process of `parallel`.

use std::rc::Rc;

use hashbrown::HashMap;
use jiff::SignedDuration;

use super::{PLAIN_FAULTS, PLAIN_NOTATIONS, tag};
use crate::source::Location;
use crate::stdlib::data::{DateTime, Table, TableRow, TimeSpan};
use crate::sys::path::bytes_of;
use crate::value::{
    Cause, Error, Fault, FaultKind, Notation, Result, Shape, Text, Type, Value, memory, with_stack_room,
};
use crate::vm::Vm;

/// The deepest nesting sent. It stops a Table that contains itself; other cycles are sent as back-references.
const MAX_DEPTH: usize = 100_000;

/// Serializes a result or a raised error. If a value cannot be serialized, the error that says so is sent in its place.
/// `Err` is returned only for other ways of stopping, such as `exit` or Ctrl-C.
pub fn pack(vm: &mut Vm, result: Result<Value>) -> Result<Vec<u8>> {
    let mut attempt = |start: &[u8], value: &Value| {
        let mut packer = Packer { vm, out: start.to_vec(), sent: HashMap::new(), depth: 0 };
        packer.value(value).map(|()| packer.out)
    };
    let mut packed = result.and_then(|value| attempt(&[], &value));
    while let Err(error) = &packed
        && let Cause::Raised(raised) = error.cause()
    {
        packed = attempt(&[tag::THROWN], &Value::Error(raised.clone().into()));
    }
    packed
}

struct Packer<'a> {
    vm: &'a mut Vm,
    out: Vec<u8>,
    /// Maps the address of each container sent to its index. The container is kept alive so that its address is not
    /// reused.
    sent: HashMap<usize, (usize, Value)>,
    depth: usize,
}

impl Packer<'_> {
    fn bytes(&mut self, tag: u8, bytes: &[u8]) -> Result<()> {
        self.word(tag, bytes.len() as i64)?;
        memory::append(&mut self.out, bytes)
    }

    fn word(&mut self, tag: u8, word: i64) -> Result<()> {
        memory::reserve(&mut self.out, 1 + size_of::<i64>())?;
        self.out.push(tag);
        self.out.extend(word.to_ne_bytes());
        Ok(())
    }

    fn parts(&mut self, tag: u8, parts: &[Value]) -> Result<()> {
        if self.depth == MAX_DEPTH {
            return Err(Error::other("the result is nested too deeply to leave `parallel`"));
        }
        self.word(tag, parts.len() as i64)?;
        self.depth += 1;
        parts.iter().try_for_each(|part| with_stack_room(|| self.value(part)))?;
        self.depth -= 1;
        Ok(())
    }

    /// Sends a mutable container the first time it is seen, and a back-reference after that, which preserves sharing
    /// and cycles.
    fn shared<T>(
        &mut self,
        container: &Rc<T>,
        value: &Value,
        send: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let address = Rc::as_ptr(container).addr();
        if let Some((number, _)) = self.sent.get(&address) {
            return self.word(tag::BACK_REFERENCE, *number as i64);
        }
        self.sent.insert(address, (self.sent.len(), value.clone()));
        send(self)
    }

    fn value(&mut self, value: &Value) -> Result<()> {
        let names = |names: &[Text]| Value::tuple(names.iter().cloned().map(Value::Text));
        let duration = |span: SignedDuration| [Value::from(span.as_secs()), span.subsec_nanos().into()];
        if let Some(notation) = value.notation() {
            self.word(tag::NOTATION, 0)?;
            self.value(&notation_parts(&notation))?;
        }
        match value {
            Value::Nil => self.word(tag::NIL, 0),
            Value::Bool(_) | Value::Exit(_) => self.word(tag::BOOL, value.is_true()?.into()),
            Value::Int(number) => self.word(tag::INT, *number),
            Value::Float(number) => self.word(tag::FLOAT, number.to_bits().cast_signed()),
            Value::Numeral(numeral) => self.parts(
                tag::NUMERAL,
                &[
                    numeral.number.into(),
                    numeral.digits.as_deref().into(),
                    numeral.yaml_spelling.as_deref().into(),
                    numeral.is_version_or_id.into(),
                ],
            ),
            Value::Text(text) => self.bytes(tag::TEXT, text),
            Value::Regex(regex) => self.bytes(tag::REGEX, regex.pattern().as_bytes()),
            Value::Tuple(items) => self.parts(tag::TUPLE, items),
            Value::List(list) => {
                self.shared(list, value, |packer| packer.parts(tag::LIST, &list.try_to_vec()?))
            }
            Value::Dict(dict) | Value::Set(dict) => self.shared(dict, value, |packer| {
                let tag = if matches!(value, Value::Set(_)) { tag::SET } else { tag::DICT };
                packer.parts(tag, &memory::gather(dict.entries().flat_map(|(key, value)| [key, value]))?)
            }),
            Value::Struct(instance) => self.shared(instance, value, |packer| {
                let (Shape { id, name, fields, .. }, values) =
                    (&*instance.shape, instance.fields.borrow().to_vec());
                packer.word(tag::STRUCT, id.0.into())?;
                packer.parts(tag::TUPLE, &[(&**name).into(), names(fields)])?;
                packer.parts(tag::TUPLE, &values)
            }),
            Value::Generator(_) => {
                let items = value.clone().collect(self.vm)?;
                self.parts(tag::GENERATOR, &items)
            }
            Value::Pipe(pipe) => {
                let mut output = Text::default();
                self.vm.send(value.clone(), &mut |bytes| output.append(bytes))?;
                self.parts(tag::PIPE, &[output.into(), pipe.status().into()])
            }
            Value::Range(range) => self.parts(
                tag::RANGE,
                &[range.start.into(), range.end.into(), range.inclusive.into(), range.step.get().into()],
            ),
            Value::Type(kind) => {
                let id = if let Type::Declared(id, _) = **kind { Some(i64::from(id.0)) } else { None };
                self.parts(tag::TYPE, &[kind.name().into(), id.into()])
            }
            Value::Error(raised) => self.parts(
                tag::ERROR,
                &[raised.value.clone(), raised.location.as_ref().map(location_parts).into()],
            ),
            Value::Fault(fault) => self.parts(tag::FAULT, &fault_parts(fault)),
            _ if let Some(table) = value.downcast::<Table>() => {
                let rows = table.rows().to_vec();
                let cells = rows
                    .iter()
                    .filter_map(Value::downcast)
                    .map(|row: &TableRow| Value::tuple(row.cells().to_vec()));
                self.parts(
                    tag::TABLE,
                    &[names(table.header()), table.header().is_of_records().into(), Value::tuple(cells)],
                )
            }
            _ if let Some(row) = value.downcast::<TableRow>() => self.parts(
                tag::ROW,
                &[
                    names(row.header()),
                    row.header().is_of_records().into(),
                    Value::tuple(row.cells().to_vec()),
                ],
            ),
            _ if let Some(moment) = value.downcast::<DateTime>() => self.parts(
                tag::DATE_TIME,
                &[&duration(moment.instant.as_duration())[..], &[moment.is_utc.into()]].concat(),
            ),
            _ if let Some(TimeSpan(span)) = value.downcast() => self.parts(tag::TIME_SPAN, &duration(*span)),
            _ => Err(Error::wrong_type(format!("{} cannot leave `parallel`", value.describe()))
                .with_hint("each call runs in a copy of the shell, and only data comes back")),
        }
    }
}

fn notation_parts(notation: &Notation) -> Value {
    match notation {
        Notation::Tagged { tag, is_unquoted } => Value::tuple([(&**tag).into(), (*is_unquoted).into()]),
        plain => PLAIN_NOTATIONS.iter().position(|known| known == plain).into(),
    }
}

fn location_parts(Location { source, span }: &Location) -> Value {
    let path = source.path.as_ref().map(bytes_of);
    let (start, end) = (span.range().start, span.range().end);
    Value::tuple([
        source.name.as_str().into(),
        path.into(),
        source.text.clone().into(),
        start.into(),
        end.into(),
    ])
}

fn fault_parts(Fault { kind, message, hint, command, output, .. }: &Fault) -> [Value; 5] {
    let kind = match kind {
        FaultKind::Failed(status) => Value::tuple([true.into(), (*status).into()]),
        FaultKind::NotStarted(status) => Value::tuple([false.into(), (*status).into()]),
        FaultKind::NotFound(name) => name.clone().into(),
        plain => PLAIN_FAULTS.iter().position(|known| known == plain).into(),
    };
    [kind, message.as_str().into(), hint.clone().into(), command.clone().into(), output.clone().into()]
}
