//! Deserializes the result of a `parallel` worker, in the parent shell.

use std::cell::RefCell;
use std::rc::Rc;

use hashbrown::HashMap;
use jiff::SignedDuration;

use super::{PLAIN_FAULTS, PLAIN_NOTATIONS, tag};
use crate::source::{Location, Source, Span};
use crate::stdlib::data::{DateTime, Header, Instant, Table, TableRow, TimeSpan};
use crate::stdlib::system::generator_of;
use crate::syntax::FunctionId;
use crate::sys::path::as_path;
use crate::value::pipe::Producer;
use crate::value::{
    Dict, Error, Fault, FaultKind, Instance, Key, List, Notation, Numeral, Pipe, Raised, Range, Regex,
    Result, Shape, Text, Type, Value, memory, with_stack_room,
};
use crate::vm::Vm;

pub fn unpack(vm: &mut Vm, message: &[u8]) -> Result<Value> {
    Unpacker { vm, rest: message, received: Vec::new(), shapes: HashMap::new() }.value()
}

struct Unpacker<'a> {
    vm: &'a mut Vm,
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

fn table_header(names: &Value, is_of_records: bool) -> Header {
    let header = header(names);
    header.set_of_records(is_of_records);
    header
}

impl<'a> Unpacker<'a> {
    fn bytes(&mut self, count: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..count).ok_or_else(garbled)
    }

    fn values(&mut self, count: usize) -> Result<Vec<Value>> {
        memory::try_gather((0..count).map(|_| with_stack_room(|| self.value())))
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
            tag::TEXT => Text::copy_of(self.bytes(count)?)?.into(),
            tag::REGEX => Regex::cached(self.bytes(count)?)?.into(),
            tag::BACK_REFERENCE => self.received.get(count).cloned().ok_or_else(garbled)?,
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
                    dict.insert(Key::new(self.vm, key.clone())?, value.clone())?;
                }
                container
            }
            tag::NOTATION => {
                let notation = assemble_notation(&self.value()?).ok_or_else(garbled)?;
                self.value()?.with_notation(notation)?
            }
            tag::STRUCT => self.instance(word)?,
            _ => assemble(tag, self.values(count)?).ok_or_else(garbled)?,
        })
    }

    fn instance(&mut self, id: i64) -> Result<Value> {
        let description = self.value()?;
        let [Value::Text(name), fields] = items(&description) else { return Err(garbled()) };
        let shape = self.shapes.entry(id).or_insert_with(|| {
            let (id, name, fields) =
                (FunctionId(id as u32), name.to_string().into(), header(fields).to_vec());
            // Prefer the parent shell's definition of the struct (its `Shape`), which includes the fields' type checks.
            // It cannot be used if the worker declared a different struct with this ID.
            let declared =
                self.vm.shell.shape(id).filter(|shape| shape.name == name && shape.fields == fields);
            declared.unwrap_or_else(|| Rc::new(Shape { id, name, fields, checks: Vec::new() }))
        });
        let unset = shape.fields.iter().map(|_| Value::Nil).collect();
        let instance = Rc::new(Instance { shape: shape.clone(), fields: RefCell::new(unset) });
        self.received.push(Value::Struct(instance.clone()));
        let fields = self.value()?;
        instance.fields.replace(items(&fields).iter().cloned().collect());
        Ok(Value::Struct(instance))
    }
}

/// Builds a value from its deserialized parts. This is for the types that are never the target of a back-reference.
fn assemble(tag: u8, parts: Vec<Value>) -> Option<Value> {
    use Value::{Bool, Int};
    Some(match (tag, &parts[..]) {
        (tag::TUPLE, _) => Value::tuple(parts),
        (tag::NUMERAL, [number, digits, spelling, Bool(is_version_or_id)]) => {
            let [digits, yaml_spelling] = [digits, spelling].map(|part| Some(text(part)?.to_string().into()));
            Numeral {
                number: number.to_number().ok()?,
                digits,
                yaml_spelling,
                is_version_or_id: *is_version_or_id,
            }
            .into()
        }
        (tag::GENERATOR, _) => generator_of(parts).into(),
        (tag::PIPE, [Value::Text(output), status]) => {
            let pipe = Pipe::new(FinishedProgram {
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
        (tag::FAULT, [kind, Value::Text(message), hint, command, output]) => {
            let (message, hint) = (message.to_string(), text(hint).map(|hint| hint.to_string()));
            let (command, output) = (text(command), text(output));
            Value::Fault(Rc::new(Fault {
                command,
                output,
                ..Fault::new(assemble_fault_kind(kind), message, hint)
            }))
        }
        (tag::TABLE, [names, Bool(is_of_records), rows]) => {
            Table::new(table_header(names, *is_of_records), items(rows).iter().map(|row| items(row).to_vec()))
                .into()
        }
        (tag::ROW, [names, Bool(is_of_records), cells]) => {
            TableRow::new(table_header(names, *is_of_records), items(cells).to_vec()).into()
        }
        (tag::DATE_TIME, [Int(seconds), Int(nanoseconds), Bool(is_utc)]) => {
            let instant = Instant::new(SignedDuration::new(*seconds, *nanoseconds as i32))?;
            DateTime { instant, is_utc: *is_utc }.into()
        }
        (tag::TIME_SPAN, [Int(seconds), Int(nanoseconds)]) => {
            TimeSpan(SignedDuration::new(*seconds, *nanoseconds as i32)).into()
        }
        _ => return None,
    })
}

fn assemble_notation(parts: &Value) -> Option<Notation> {
    match items(parts) {
        [Value::Text(tag), Value::Bool(is_unquoted)] => {
            Some(Notation::Tagged { tag: tag.to_string().into(), is_unquoted: *is_unquoted })
        }
        _ => PLAIN_NOTATIONS.get(integer(parts)? as usize).cloned(),
    }
}

fn assemble_location(parts: &[Value]) -> Option<Location> {
    let [Value::Text(name), path, Value::Text(code), Value::Int(start), Value::Int(end)] = parts else {
        return None;
    };
    let source = Source {
        first_line: 1,
        name: name.to_string(),
        path: text(path).map(|path| as_path(&path).into()),
        text: code.to_vec(),
        is_prompt_entry: false,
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

/// The output and exit status of a program that already ran in a worker, as the producer of a Pipe.
struct FinishedProgram {
    output: Vec<u8>,
    status: Option<i32>,
}

impl Producer for FinishedProgram {
    fn read(&mut self, data: &mut Vec<u8>) -> Result<bool> {
        *data = std::mem::take(&mut self.output);
        Ok(false)
    }

    fn status(&self) -> Option<i32> {
        self.status
    }
}
