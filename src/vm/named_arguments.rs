//! Calls with named or spread arguments. The arguments are put in order at run time, because only then is the function
//! known.

use std::rc::Rc;

use super::Vm;
use crate::value::code::{ArgumentForm, Code, ParameterNames, spread_items};
use crate::value::{Bound, Error, Function, Mode, Result, Value, memory};

type Named = Vec<(Rc<str>, Value)>;

impl Vm {
    /// Like [`Vm::enter`], for a call with named or spread arguments. `forms` says how each argument on the stack was
    /// written.
    pub(super) fn enter_arranged(
        &mut self,
        base: usize,
        forms: &[ArgumentForm],
        mode: Mode,
    ) -> Result<Option<Value>> {
        let (mut plain, mut named) = (Vec::new(), Named::new());
        for (form, value) in forms.iter().zip(self.take_values(base, forms.len())) {
            match (form, value) {
                (ArgumentForm::Plain, value) => plain.push(value),
                (ArgumentForm::Closure, closure) => {
                    let target = self.stack[base - 1].take();
                    let bound = Bound { target, arguments: Vec::new(), last: false, closure: Some(closure) };
                    self.stack[base - 1] = Function::Bound(bound).into();
                }
                (ArgumentForm::Named(name), value) => named.push((name.clone(), value)),
                (ArgumentForm::Spread, Value::Dict(options)) => {
                    for (key, value) in options.entries() {
                        let Value::Text(name) = &key else {
                            return Err(key.mismatch("a parameter's name as the key"));
                        };
                        memory::push(&mut named, (name.to_string().into(), value))?;
                    }
                }
                (ArgumentForm::Spread, items) => {
                    let items = spread_items(self, items)?;
                    memory::reserve(&mut plain, items.len())?;
                    plain.extend(items);
                }
            }
        }
        let mut count = self.put_values(base, plain)?;
        if !named.is_empty() {
            count = self.place_named(base, count, named)?;
        }
        self.enter(base, count, mode, false)
    }

    /// Merges the named arguments with the `count` positional ones on the stack, and returns the new count.
    fn place_named(&mut self, base: usize, mut count: usize, named: Named) -> Result<usize> {
        let (name, parameters, takes_closure, skipped) = loop {
            let Value::Function(function) = self.stack[base - 1].clone() else { return Ok(count) };
            break match &*function {
                Function::Script { code, .. } => {
                    (code.name.to_string(), code.parameter_names.clone(), code.takes_closure, Value::OMITTED)
                }
                Function::Native(_, signature) => (
                    signature.short_name(),
                    ParameterNames::from(*signature),
                    signature.takes_closure(),
                    Value::Nil,
                ),
                Function::Bound(bound) => {
                    count = self.unbind(bound, base, count)?;
                    continue;
                }
                Function::Program(name) => {
                    return Err(Error::wrong_type(format!(
                        "`{name}` is a program, so its arguments have no names"
                    )));
                }
                Function::Constant(_) => return Ok(count + named.len()),
            };
        };
        let first = usize::from(takes_closure);
        let Some(given) = count.checked_sub(first) else { return Ok(count) };
        let positions = parameters.positions(&name, given, named.iter().map(|(name, _)| &**name))?;
        let mut arguments = self.take_values(base + first, given).into_vec();
        let spare = arguments.split_off(given.min(parameters.positional()));
        let last = positions.iter().max().map_or(0, |last| last + 1);
        let count =
            if parameters.named_only > 0 { parameters.names.len() } else { last.max(arguments.len()) };
        arguments.resize(count, skipped);
        positions.into_iter().zip(named).for_each(|(position, (_, value))| arguments[position] = value);
        if parameters.named_only > 0 {
            arguments.insert(parameters.positional(), Value::NAMED_ONLY);
        }
        arguments.extend(spare);
        self.put_values(base + first, arguments).map(|count| first + count)
    }

    /// Stores `values` on the stack from index `first` on, and returns how many there are.
    fn put_values(&mut self, first: usize, values: Vec<Value>) -> Result<usize> {
        let count = values.len();
        self.reserve(first + count)?;
        self.stack[first..].iter_mut().zip(values).for_each(|(slot, value)| slot.set(value));
        Ok(count)
    }

    /// Inserts stack slots for the name-only parameters, ahead of the arguments for the variadic parameter. Returns the
    /// new argument count.
    pub(super) fn make_room_for_named(&mut self, code: &Code, base: usize, count: usize) -> Result<usize> {
        let first = usize::from(code.takes_closure) + code.parameter_names.positional();
        if count <= first {
            return Ok(count);
        }
        let mut later = self.take_values(base + first, count - first).into_vec();
        if later[0].is_named_only() {
            later.remove(0);
        } else {
            later.splice(..0, vec![Value::OMITTED; code.parameter_names.named_only]);
        }
        self.put_values(base + first, later).map(|count| first + count)
    }
}
