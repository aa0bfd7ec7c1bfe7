//! Local variables and `unset`. A local variable replaces the outer one, which is saved in the function's frame.

use super::{Place, Selector, bad_subscript, is_invalid_key};
use crate::exec::{Array, Attributes, Key, Name, Variable};
use crate::sh::Interpreter;
use crate::value::{Error, Result};

impl Interpreter {
    /// Returns the index in `frames` of the innermost function call, or `None` outside any function.
    pub(in crate::sh) fn function_frame(&self) -> Option<usize> {
        self.frames.iter().rposition(|frame| frame.is_function)
    }

    pub(in crate::sh) fn is_local(&self, name: Name) -> bool {
        self.function_frame().is_some_and(|position| self.frames[position].variables.holds(name))
    }

    /// Makes a variable local to the running function. It starts as a copy of the outer variable if `inherits` is
    /// true, and otherwise with no value.
    pub(in crate::sh) fn make_local(&mut self, name: Name, inherits: bool) -> Result<()> {
        let Some(position) = self.function_frame().filter(|_| !self.is_local(name)) else { return Ok(()) };
        let is_callers = self.frames.iter().any(|frame| frame.is_function && frame.variables.holds(name));
        if !is_callers && !self.is_posix() {
            self.writable(name)?;
        }
        // In `name=value function`, the assignment gives the local variable its initial value.
        let is_given = self.frames[..position]
            .last()
            .is_some_and(|frame| !frame.is_function && frame.variables.holds(name));
        let mut environment = self.session.environment.borrow_mut();
        if name == Name::OPTIND {
            self.frames[position].option_offset = Some(environment.option_offset);
        }
        environment.save(name, &mut self.frames[position].variables);
        if !inherits && !is_given {
            environment.change(name, |variable| {
                let (is_exported, outer_export) = (variable.is_exported, variable.exported_value().cloned());
                *variable = Variable {
                    is_exported,
                    outer_export,
                    attributes: Attributes::UNASSIGNED,
                    ..Variable::unset()
                }
            });
        }
        Ok(())
    }

    /// Runs `work` with the global variable of this name visible in place of any local ones, for `declare -g`.
    pub(in crate::sh) fn globally<T>(&mut self, name: Name, work: impl FnOnce(&mut Self) -> T) -> T {
        let outermost = self.frames.iter().position(|frame| frame.variables.holds(name));
        let exchange = |sh: &mut Self| {
            if let Some(hidden) = outermost.and_then(|position| sh.frames[position].variables.get_mut(name)) {
                sh.session.environment.borrow_mut().change(name, |shown| std::mem::swap(shown, hidden));
            }
        };
        exchange(self);
        let result = work(self);
        exchange(self);
        result
    }

    /// Unsets a variable. As in bash, if it is local to one of the running function's callers, the outer variable of
    /// the same name becomes visible again.
    pub(in crate::sh) fn unset(&mut self, name: Name) -> Result<()> {
        self.writable(name)?;
        let holder = self.frames.iter().rposition(|frame| frame.variables.holds(name));
        let holder = holder.filter(|_| !self.is_posix());
        let left = match holder {
            Some(position) if holder != self.function_frame() => self.frames[position].variables.take(name),
            Some(_) => Some(Variable { attributes: Attributes::UNASSIGNED, ..Variable::unset() }),
            None => None,
        };
        self.session.environment.borrow_mut().store(name, left.unwrap_or_else(Variable::unset));
        Ok(())
    }

    /// Unsets a variable or an array element.
    pub(in crate::sh) fn unset_place(&mut self, place: &Place) -> Result<()> {
        let (name, variable) = (place.name, self.stored(place.name));
        let (is_array, is_associative, is_set) =
            (variable.array.is_some(), variable.is_associative(), variable.value.is_some());
        drop(variable);
        let key = match &place.selector {
            Selector::Whole => return self.unset(name),
            _ if !is_array && !is_set => return Ok(()),
            Selector::One(Key::Index(0)) if !is_array => return self.unset(name),
            _ if !is_array => return Err(Error::other(format!("`{name}` is not an array"))),
            Selector::One(key) if is_invalid_key(key) => return Err(bad_subscript(name)),
            Selector::One(key) => Some(key.clone()),
            Selector::All { is_joined } => {
                is_associative.then(|| Key::Word(if *is_joined { "*" } else { "@" }.into()))
            }
        };
        let mut environment = self.session.environment.borrow_mut();
        let array = environment.elements(name)?;
        match key {
            Some(key) => array.remove(&key),
            None => *array = Array::new(false),
        }
        Ok(())
    }
}
