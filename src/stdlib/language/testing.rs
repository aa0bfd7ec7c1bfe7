//! The `testing` module: assertions.

use super::difference;
use super::elk::library_function;
use crate::library;
use crate::value::compare::equals;
use crate::value::{Cause, Error, Mode, Raised, Result, Runtime, Text, Type, Value, excerpt, quoted};
use crate::vm::{Closure, Rest, Vm};

/// The most characters of a value that a failure message shows.
const SHOWN: usize = 2000;
/// If the two values together take more bytes than this to show, the failure message leaves them out and shows only the
/// list of their differences, when there is such a list.
const SHOWN_BESIDE_DIFFERENCE: usize = 160;

/// Describes a value with its type, since values of different types may print alike.
fn shown(runtime: &mut dyn Runtime, value: &Value) -> Result<String> {
    let text = value.to_text(runtime)?;
    Ok(match value {
        Value::Nil => text.to_string(),
        Value::Text(_) | Value::Pipe(_) => format!("the {} {}", value.kind(), quoted(&text, SHOWN)),
        _ => format!("the {} {}", value.kind(), excerpt(&text, SHOWN)),
    })
}

fn failure(reason: impl std::fmt::Display) -> Error {
    Error::other(format!("assertion failed: {reason}"))
}

/// Says how two unequal values differ.
fn inequality(vm: &mut Vm, got: &Value, expected: &Value) -> Result<String> {
    let both = format!("expected {}, but got {}", shown(vm, expected)?, shown(vm, got)?);
    let Some(lines) = difference::between(vm, got, expected)? else { return Ok(both) };
    let heading = match got {
        _ if both.len() <= SHOWN_BESIDE_DIFFERENCE && !both.contains('\n') => both,
        Value::Struct(instance) => format!("the {} is not as expected", instance.shape.name),
        _ => format!("the {} is not as expected", got.kind()),
    };
    Ok(format!("{heading}\n  {}", lines.join("\n  ")))
}

/// Checks an error against one expectation of `assertRaises`. Returns a description of what was expected if it does
/// not match.
fn unmet_expectation(vm: &mut Vm, raised: &Raised, expected: &Value) -> Result<Option<String>> {
    let thrown = &raised.value;
    let (fits, wanted) = match expected {
        Value::Type(kind) => {
            let is_type = library_function(vm, "types", "isType")?;
            let has_type =
                vm.call(&is_type, &mut [thrown.clone(), expected.clone()], Mode::USED)?.is_true()?;
            (has_type || **kind == Type::Error, format!("an error of the kind {kind}"))
        }
        Value::Text(part) => (
            thrown.to_text(vm)?.contains_text(part),
            format!("an error whose message holds {}", quoted(part, SHOWN)),
        ),
        Value::Regex(regex) => {
            let pattern = excerpt(&expected.to_text(vm)?, SHOWN);
            (regex.is_match(&thrown.to_text(vm)?)?, format!("an error whose message matches /{pattern}/"))
        }
        _ => (equals(vm, thrown, expected)?, format!("{} to be thrown", shown(vm, expected)?)),
    };
    Ok((!fits).then_some(wanted))
}

fn expect_error(vm: &mut Vm, expected: &[Value], f: &Closure) -> Result<Value> {
    let mode = vm.mode();
    let raised = match vm.call(&f.0, &mut [], Mode::UNUSED).map_err(Error::into_cause) {
        Ok(_) => return Err(failure("expected an error, but nothing was raised")),
        Err(Cause::Raised(raised)) => raised,
        Err(ending) => return Err(ending.into()),
    };
    for expected in expected {
        if let Some(wanted) = unmet_expectation(vm, &raised, expected)? {
            let got = vm.diagnostic(&raised);
            let error = failure(format!("expected {wanted}, but got: {}", got.message));
            return Err(got
                .location
                .into_iter()
                .fold(error, |error, place| error.with_hint(format!("that was raised at {place}"))));
        }
    }
    // An Error value counts as a failed status, so return it only if the caller uses the result as a value.
    Ok(match mode {
        Mode::UNUSED => Value::Nil,
        _ if mode.tolerates_failure() => Value::Exit(0),
        _ => Value::Error(raised.into()),
    })
}

library! {
    module "testing";

    /// Raises an error, with the message if there is one, unless the condition is true.
    ///
    ///     > try { assert(1 > 2) } catch e { println(error::message(e)) }
    ///     assertion failed: got the Boolean false
    ///     > try { assert(1 > 2, "one is not more") } catch e { println(error::message(e)) }
    ///     assertion failed: one is not more
    @global fn assert(vm, condition: Value, message: Option<Text>) -> Result<()> {
        match message {
            _ if condition.is_true()? => Ok(()),
            Some(message) => Err(failure(excerpt(&message, SHOWN))),
            None => Err(failure(format!("got {}", shown(vm, &condition)?))),
        }
    }

    /// Raises an error unless the values are equal. The message shows both values. For collections and for texts of
    /// several lines it lists the differences, and leaves out the values if they are long.
    ///
    ///     > try { assertEqual(1 + 1, 3) } catch e { println(error::message(e)) }
    ///     assertion failed: expected the Integer 3, but got the Integer 2
    ///     > try { assertEqual([1, 5], [1, 2], "totals") } catch e { println(error::message(e)) }
    ///     assertion failed: totals: expected the List [1, 2], but got the List [1, 5]
    ///       [1]: expected 2, but got 5
    @global fn assertEqual(vm, got: Value, expected: Value, message: Option<Text>) -> Result<()> {
        if equals(vm, &got, &expected)? {
            return Ok(());
        }
        let message = message.map(|message| excerpt(&message, SHOWN) + ": ").unwrap_or_default();
        Err(failure(message + &inequality(vm, &got, &expected)?))
    }

    /// Calls the closure and gives the Error that it raises. Fails if it raises none, or if the Error does not match
    /// each of `expected`. A type must be the error's kind, a String must occur in its message, a Regex must match in
    /// its message, and any other value must equal what was thrown.
    ///
    ///     > let e = testing::assertRaises(MathError, "zero") => { 1 / 0 }
    ///     > error::message(e)
    ///     division by zero
    fn assertRaises(vm, expected: Rest<Value>, f: Closure) -> Result<Value> {
        expect_error(vm, &expected.0, &f)
    }
}
