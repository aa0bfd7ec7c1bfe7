//! Runs compiled arithmetic on 64-bit integers, which wrap around as they do in other shells.

use smallvec::SmallVec;

use super::parameters::not_set;
use super::variables::decimal;
use crate::exec::{Name, ShellOption};
use crate::sh::Interpreter;
use crate::sh::syntax::arithmetic::{Binary, Expression, Step, integer};
use crate::sh::syntax::ast::{Arithmetic, Parameter};
use crate::value::{Error, FaultKind, Result, excerpt, with_room};

/// In bash a variable may hold arithmetic, which may name the variable itself.
const MAX_INDIRECTIONS: usize = 64;

#[inline]
fn apply(operator: Binary, left: i64, right: i64) -> Result<i64> {
    Ok(match operator {
        Binary::Divide | Binary::Remainder if right == 0 => {
            return Err(Error::new(FaultKind::DivisionByZero, "division by zero"));
        }
        Binary::Power if right < 0 => return Err(Error::new(FaultKind::Math, "the exponent is negative")),
        Binary::Power => (0..63).rev().fold(1i64, |power, bit| {
            power.wrapping_mul(power).wrapping_mul(if right >> bit & 1 == 1 { left } else { 1 })
        }),
        Binary::Multiply => left.wrapping_mul(right),
        Binary::Divide => left.wrapping_div(right),
        Binary::Remainder => left.wrapping_rem(right),
        Binary::Add => left.wrapping_add(right),
        Binary::Subtract => left.wrapping_sub(right),
        Binary::ShiftLeft => left.wrapping_shl(right as u32),
        Binary::ShiftRight => left.wrapping_shr(right as u32),
        Binary::Less => (left < right).into(),
        Binary::LessOrEqual => (left <= right).into(),
        Binary::Greater => (left > right).into(),
        Binary::GreaterOrEqual => (left >= right).into(),
        Binary::Equal => (left == right).into(),
        Binary::NotEqual => (left != right).into(),
        Binary::And => left & right,
        Binary::Xor => left ^ right,
        Binary::Or => left | right,
    })
}

impl Interpreter {
    pub(super) fn arithmetic(&mut self, arithmetic: &Arithmetic) -> Result<i64> {
        let mut values = SmallVec::<[i64; 4]>::new();
        let compiled = arithmetic.compiled.as_ref().filter(|expression| {
            let mut parameters = expression.parameters.iter();
            parameters.all(|parameter| {
                self.value(*parameter)
                    .and_then(|text| integer(&text))
                    .map(|value| values.push(value))
                    .is_some()
            })
        });
        let result = match compiled {
            Some(expression) => self.calculate(expression, &values, 0),
            None => with_room(|| self.text_of_parts(&arithmetic.parts))
                .and_then(|text| self.calculate_text(&text, 0)),
        };
        result.map_err(|error| error.at(&self.source.at(arithmetic.span)))
    }

    fn calculate_text(&self, text: &[u8], indirections: usize) -> Result<i64> {
        let expression = Expression::parse(text).map_err(|message| Error::new(FaultKind::Math, message))?;
        self.calculate(&expression, &[], indirections)
    }

    fn calculate(&self, expression: &Expression, parameters: &[i64], indirections: usize) -> Result<i64> {
        // The top of the stack is kept apart, since most steps use only that.
        let (mut below, mut top, mut next) = (SmallVec::<[i64; 8]>::new(), 0, 0);
        while let Some(&step) = expression.steps.get(next) {
            next += 1;
            match step {
                Step::Constant(value) => below.push(std::mem::replace(&mut top, value)),
                Step::Parameter(index) => {
                    below.push(std::mem::replace(&mut top, parameters.get(index).copied().unwrap_or(0)))
                }
                Step::Load(name) => below.push(std::mem::replace(&mut top, self.number(name, indirections)?)),
                Step::Store(name) => self.assign(name, decimal(top))?,
                Step::Binary(operator) => top = apply(operator, below.pop().unwrap_or(0), top)?,
                Step::Discard => top = below.pop().unwrap_or(0),
                Step::Jump(target) => next = target,
                Step::JumpIfZero(target) => {
                    if std::mem::replace(&mut top, below.pop().unwrap_or(0)) == 0 {
                        next = target;
                    }
                }
            }
        }
        Ok(top)
    }

    #[inline]
    fn number(&self, name: Name, indirections: usize) -> Result<i64> {
        match self.variable(name) {
            Some(text) if let Some(value) = integer(&text) => Ok(value),
            None if self.has_option(ShellOption::NoUnset) => Err(not_set(Parameter::Variable(name))),
            None => Ok(0),
            Some(text) if text.trim_ascii().is_empty() => Ok(0),
            Some(text) if self.is_posix() || indirections == MAX_INDIRECTIONS => Err(Error::new(
                FaultKind::Math,
                format!("`{name}` holds `{}`, which is not a number", excerpt(&text, 40)),
            )),
            Some(text) => crate::value::check_abort()
                .and_then(|()| with_room(|| self.calculate_text(&text, indirections + 1))),
        }
    }
}
