//! Carries a result, or a thrown value, from a copy of the shell back to the original.
//!
//! Both ends are the same program, so numbers go in the machine's own byte order.

use std::cell::RefCell;
use std::os::unix::ffi::OsStrExt;
use std::rc::Rc;

use hashbrown::HashMap;
use jiff::{SignedDuration, Timestamp};

use super::{as_path, replaying};
use crate::source::{Location, Source, Span};
use crate::stdlib::data::{DateTime, Header, Table, TableRow, TimeSpan};
use crate::syntax::FunctionId;
use crate::value::pipe::Producer;
use crate::value::{
    Cause, Dict, Error, Fault, FaultKind, Instance, Key, List, Pipe, Raised, Range, Regex, Result, Runtime,
    Shape, Text, Type, Value, with_room,
};
use crate::vm::Vm;

/// Only a Table that holds itself has no bottom: other cycles are sent as they are.
const MAX_DEPTH: usize = 100_000;

mod tag {
    pub const NIL: u8 = 0;
    pub const BOOL: u8 = 1;
    pub const INT: u8 = 2;
    pub const FLOAT: u8 = 3;
    pub const TEXT: u8 = 4;
    pub const LIST: u8 = 5;
    pub const TUPLE: u8 = 6;
    pub const DICT: u8 = 7;
    pub const SET: u8 = 8;
    pub const STRUCT: u8 = 9;
    pub const GENERATOR: u8 = 10;
    pub const PIPE: u8 = 11;
    pub const RANGE: u8 = 12;
    pub const REGEX: u8 = 13;
    pub const TYPE: u8 = 14;
    pub const ERROR: u8 = 15;
    pub const FAULT: u8 = 16;
    pub const TABLE: u8 = 17;
    pub const ROW: u8 = 18;
    pub const DATE_TIME: u8 = 19;
    pub const TIME_SPAN: u8 = 20;
    /// A container that has been sent before, by its number.
    pub const AGAIN: u8 = 21;
    pub const THROWN: u8 = 22;
}

/// The kinds of fault that hold nothing.
const PLAIN_FAULTS: [FaultKind; 9] = {
    use FaultKind::*;
    [Other, Math, DivisionByZero, Overflow, Io, Type, Lookup, Parse, Syntax]
};

/// A result that cannot be sent becomes that error. Only an ending that is no raised value is left as one.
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

pub fn unpack(runtime: &mut dyn Runtime, message: &[u8]) -> Result<Value> {
    Unpacker { runtime, rest: message, received: Vec::new(), shapes: HashMap::new() }.value()
}

struct Packer<'a> {
    vm: &'a mut Vm,
    out: Vec<u8>,
    /// The containers so far, by address. They are held so that no address is used again.
    sent: HashMap<usize, (usize, Value)>,
    depth: usize,
}

impl Packer<'_> {
    fn bytes(&mut self, tag: u8, bytes: &[u8]) -> Result<()> {
        self.word(tag, bytes.len() as i64)?;
        self.out.try_reserve(bytes.len()).map_err(|_| Error::out_of_memory())?;
        self.out.extend_from_slice(bytes);
        Ok(())
    }

    fn word(&mut self, tag: u8, word: i64) -> Result<()> {
        self.out.try_reserve(1 + size_of::<i64>()).map_err(|_| Error::out_of_memory())?;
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
        parts.iter().try_for_each(|part| with_room(|| self.value(part)))?;
        self.depth -= 1;
        Ok(())
    }

    /// Sends a container that can change only once, so that sharing and cycles survive.
    fn shared<T>(
        &mut self,
        container: &Rc<T>,
        value: &Value,
        send: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let address = Rc::as_ptr(container).addr();
        if let Some((number, _)) = self.sent.get(&address) {
            return self.word(tag::AGAIN, *number as i64);
        }
        self.sent.insert(address, (self.sent.len(), value.clone()));
        send(self)
    }

    fn value(&mut self, value: &Value) -> Result<()> {
        let names = |names: &[Text]| Value::tuple(names.iter().cloned().map(Value::Text));
        let duration = |span: SignedDuration| [Value::from(span.as_secs()), span.subsec_nanos().into()];
        match value {
            Value::Nil => self.word(tag::NIL, 0),
            Value::Bool(_) | Value::Exit(_) => self.word(tag::BOOL, value.is_true()?.into()),
            Value::Int(number) => self.word(tag::INT, *number),
            Value::Float(number) => self.word(tag::FLOAT, number.to_bits().cast_signed()),
            Value::Text(text) => self.bytes(tag::TEXT, text),
            Value::Regex(regex) => self.bytes(tag::REGEX, regex.pattern().as_bytes()),
            Value::Tuple(items) => self.parts(tag::TUPLE, items),
            Value::List(list) => self.shared(list, value, |packer| packer.parts(tag::LIST, &list.to_vec())),
            Value::Dict(dict) | Value::Set(dict) => self.shared(dict, value, |packer| {
                let tag = if matches!(value, Value::Set(_)) { tag::SET } else { tag::DICT };
                packer.parts(tag, &dict.entries().flat_map(|(key, value)| [key, value]).collect::<Vec<_>>())
            }),
            Value::Struct(instance) => self.shared(instance, value, |packer| {
                let (Shape { id, name, fields }, values) =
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
                self.parts(tag::TABLE, &[names(table.header()), Value::tuple(cells)])
            }
            _ if let Some(row) = value.downcast::<TableRow>() => {
                self.parts(tag::ROW, &[names(row.header()), Value::tuple(row.cells().to_vec())])
            }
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

fn location_parts(Location { source, span }: &Location) -> Value {
    let path = source.path.as_ref().map(|path| path.as_os_str().as_bytes());
    let (start, end) = (span.range().start, span.range().end);
    Value::tuple([
        source.name.as_str().into(),
        path.into(),
        source.text.clone().into(),
        start.into(),
        end.into(),
    ])
}

fn fault_parts(Fault { kind, message, hint }: &Fault) -> [Value; 3] {
    let kind = match kind {
        FaultKind::Failed(status) => Value::tuple([true.into(), (*status).into()]),
        FaultKind::NotStarted(status) => Value::tuple([false.into(), (*status).into()]),
        FaultKind::NotFound(name) => name.clone().into(),
        plain => PLAIN_FAULTS.iter().position(|known| known == plain).into(),
    };
    [kind, message.as_str().into(), hint.clone().into()]
}

struct Unpacker<'a> {
    runtime: &'a mut dyn Runtime,
    rest: &'a [u8],
    received: Vec<Value>,
    shapes: HashMap<i64, Rc<Shape>>,
}

fn garbled() -> Error {
    Error::other("the result of a `parallel` call did not arrive whole")
}

fn items(tuple: &Value) -> &[Value] {
    if let Value::Tuple(items) = tuple { items } else { &[] }
}

fn text(value: &Value) -> Option<Text> {
    if let Value::Text(text) = value { Some(text.clone()) } else { None }
}

fn integer(value: &Value) -> Option<i64> {
    if let Value::Int(number) = value { Some(*number) } else { None }
}

fn header(names: &Value) -> Header {
    items(names).iter().filter_map(text).collect()
}

impl<'a> Unpacker<'a> {
    fn bytes(&mut self, count: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..count).ok_or_else(garbled)
    }

    fn values(&mut self, count: usize) -> Result<Vec<Value>> {
        (0..count).map(|_| with_room(|| self.value())).collect()
    }

    fn value(&mut self) -> Result<Value> {
        let tag = self.bytes(1)?[0];
        if tag == tag::THROWN {
            return Err(Error::thrown(self.value()?));
        }
        let word = i64::from_ne_bytes(self.bytes(size_of::<i64>())?.try_into().map_err(|_| garbled())?);
        let count = word as usize;
        Ok(match tag {
            tag::NIL => Value::Nil,
            tag::BOOL => Value::Bool(word != 0),
            tag::INT => Value::Int(word),
            tag::FLOAT => Value::Float(f64::from_bits(word.cast_unsigned())),
            tag::TEXT => self.bytes(count)?.into(),
            tag::REGEX => Regex::cached(self.bytes(count)?)?.into(),
            tag::AGAIN => self.received.get(count).cloned().ok_or_else(garbled)?,
            tag::LIST => {
                let list = Rc::new(List::default());
                self.received.push(list.clone().into());
                let items = self.values(count)?;
                *list.items_mut() = items;
                list.into()
            }
            tag::DICT | tag::SET => {
                let dict = Rc::new(Dict::default());
                let container = if tag == tag::SET { Value::Set(dict.clone()) } else { dict.clone().into() };
                self.received.push(container.clone());
                for [key, value] in self.values(count)?.as_chunks().0 {
                    dict.insert(Key::new(self.runtime, key.clone())?, value.clone())?;
                }
                container
            }
            tag::STRUCT => self.instance(word)?,
            _ => assemble(tag, self.values(count)?).ok_or_else(garbled)?,
        })
    }

    fn instance(&mut self, id: i64) -> Result<Value> {
        let description = self.value()?;
        let [Value::Text(name), fields] = items(&description) else { return Err(garbled()) };
        let shape = self.shapes.entry(id).or_insert_with(|| {
            Rc::new(Shape {
                id: FunctionId(id as u32),
                name: name.to_string().into(),
                fields: header(fields).to_vec(),
            })
        });
        let unset = shape.fields.iter().map(|_| Value::Nil).collect();
        let instance = Rc::new(Instance { shape: shape.clone(), fields: RefCell::new(unset) });
        self.received.push(Value::Struct(instance.clone()));
        let fields = self.value()?;
        instance.fields.replace(items(&fields).iter().cloned().collect());
        Ok(Value::Struct(instance))
    }
}

/// A value that cannot be part of its own parts.
fn assemble(tag: u8, parts: Vec<Value>) -> Option<Value> {
    use Value::{Bool, Int};
    Some(match (tag, &parts[..]) {
        (tag::TUPLE, _) => Value::tuple(parts),
        (tag::GENERATOR, _) => replaying(parts).into(),
        (tag::PIPE, [Value::Text(output), status]) => {
            let pipe = Pipe::new(Ended {
                output: output.to_vec(),
                status: integer(status).map(|status| status as i32),
            });
            pipe.finish().ok()?;
            pipe.into()
        }
        (tag::RANGE, [start, end, Bool(inclusive), Int(step)]) => {
            let range = Range::new(integer(start), integer(end), *inclusive);
            range.step.set(*step);
            range.into()
        }
        (tag::TYPE, [Value::Text(name), Int(id)]) => {
            Type::Declared(FunctionId(*id as u32), name.to_string().into()).into()
        }
        (tag::TYPE, [Value::Text(name), _]) => Type::named(&name.to_string())?.into(),
        (tag::ERROR, [value, location]) => {
            let mut raised = Raised::new(value.clone());
            raised.location = assemble_location(items(location));
            Value::Error(raised.into())
        }
        (tag::FAULT, [kind, Value::Text(message), hint]) => {
            let (message, hint) = (message.to_string(), text(hint).map(|hint| hint.to_string()));
            Value::Fault(Rc::new(Fault { kind: assemble_fault_kind(kind), message, hint }))
        }
        (tag::TABLE, [names, rows]) => {
            Table::new(header(names), items(rows).iter().map(|row| items(row).to_vec())).into()
        }
        (tag::ROW, [names, cells]) => TableRow::new(header(names), items(cells).to_vec()).into(),
        (tag::DATE_TIME, [Int(seconds), Int(nanoseconds), Bool(is_utc)]) => {
            DateTime { instant: Timestamp::new(*seconds, *nanoseconds as i32).ok()?, is_utc: *is_utc }.into()
        }
        (tag::TIME_SPAN, [Int(seconds), Int(nanoseconds)]) => {
            TimeSpan(SignedDuration::new(*seconds, *nanoseconds as i32)).into()
        }
        _ => return None,
    })
}

fn assemble_location(parts: &[Value]) -> Option<Location> {
    let [Value::Text(name), path, Value::Text(code), Value::Int(start), Value::Int(end)] = parts else {
        return None;
    };
    let source = Source {
        name: name.to_string(),
        path: text(path).map(|path| as_path(&path).into()),
        text: code.to_vec(),
    };
    Some(Rc::new(source).at(Span::new(*start as usize, *end as usize)))
}

fn assemble_fault_kind(kind: &Value) -> FaultKind {
    match (kind, items(kind)) {
        (Value::Text(name), _) => FaultKind::NotFound(name.to_vec()),
        (Value::Int(index), _) if let Some(plain) = PLAIN_FAULTS.get(*index as usize) => plain.clone(),
        (_, [Value::Bool(true), Value::Int(status)]) => FaultKind::Failed(*status as i32),
        (_, [_, Value::Int(status)]) => FaultKind::NotStarted(*status as i32),
        _ => FaultKind::Other,
    }
}

/// A program that ran in another process.
struct Ended {
    output: Vec<u8>,
    status: Option<i32>,
}

impl Producer for Ended {
    fn read(&mut self, data: &mut Vec<u8>) -> Result<bool> {
        *data = std::mem::take(&mut self.output);
        Ok(false)
    }

    fn status(&self) -> Option<i32> {
        self.status
    }
}
