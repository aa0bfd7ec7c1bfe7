//! Evaluates sh arithmetic on 64-bit integers, which wrap around on overflow as in other shells.

use smallvec::SmallVec;

use super::parameters::not_set;
use crate::exec::{Key, Name, ShellOption};
use crate::sh::Interpreter;
use crate::sh::syntax::Parser;
use crate::sh::syntax::arithmetic::{Binary, Element, Expression, Operand, Step, integer};
use crate::sh::syntax::ast::{Arithmetic, Part};
use crate::sh::variables::{Place, Selector, decimal};
use crate::source::Source;
use crate::value::{Error, FaultKind, Result, Text, excerpt, memory, with_stack_room};

/// The bytes that start an expansion or a quote inside an array subscript.
const SPECIAL: &[u8] = b"$`\\'\"";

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
    /// Evaluates an expression. The precompiled form is used if every `$parameter` in it holds a plain integer;
    /// otherwise the expression is expanded to text and parsed again.
    pub(in crate::sh) fn arithmetic(&mut self, arithmetic: &Arithmetic) -> Result<i64> {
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
            Some(expression) => self.calculate(expression, &values),
            None => with_stack_room(|| self.arithmetic_text(&arithmetic.parts))
                .and_then(|text| self.calculate_text(&text)),
        };
        result.map_err(|error| error.at(&self.source.at(arithmetic.span)))
    }

    /// Expands an arithmetic expression to text. Subscripts are expanded again when they are evaluated, so a value
    /// inside a subscript is escaped to keep it literal.
    pub(in crate::sh) fn arithmetic_text(&mut self, parts: &[Part]) -> Result<Vec<u8>> {
        let (mut text, mut depth) = (Vec::new(), 0usize);
        for part in parts {
            let value = match part {
                Part::Literal { text, .. } => text.clone(),
                _ => self.text_of_parts(std::slice::from_ref(part))?,
            };
            if depth == 0 && !value.contains(&b'[') {
                memory::append(&mut text, &value)?;
                continue;
            }
            let is_value = depth > 0 && !matches!(part, Part::Literal { .. });
            for &byte in &*value {
                match byte {
                    _ if is_value && (SPECIAL.contains(&byte) || b"[]".contains(&byte)) => text.push(b'\\'),
                    b'[' => depth += 1,
                    b']' => depth = depth.saturating_sub(1),
                    _ => {}
                }
                memory::push(&mut text, byte)?;
            }
        }
        Ok(text)
    }

    pub(in crate::sh) fn calculate_text(&mut self, text: &[u8]) -> Result<i64> {
        if let Some(value) = integer(text) {
            return Ok(value);
        }
        let expression = Expression::parse(text).map_err(|message| Error::new(FaultKind::Math, message))?;
        self.with_indirection(|sh| sh.calculate(&expression, &[]))
    }

    fn calculate(&mut self, expression: &Expression, parameters: &[i64]) -> Result<i64> {
        let mut elements: Vec<Option<Place>> = Vec::new();
        // The top of the stack has its own variable, since most steps use nothing else.
        let (mut below, mut top, mut next) = (SmallVec::<[i64; 8]>::new(), 0, 0);
        while let Some(&step) = expression.steps.get(next) {
            next += 1;
            match step {
                Step::Constant(value) => below.push(std::mem::replace(&mut top, value)),
                Step::Parameter(index) => {
                    below.push(std::mem::replace(&mut top, parameters.get(index).copied().unwrap_or(0)))
                }
                Step::Load(Operand::Variable(name)) => {
                    below.push(std::mem::replace(&mut top, self.number(name)?))
                }
                Step::Store(Operand::Variable(name)) => self.assign(name, decimal(top))?,
                Step::Locate(index) => {
                    elements.resize(expression.elements.len(), None);
                    elements[index] = Some(self.locate(&expression.elements[index])?);
                }
                Step::Load(Operand::Element(index)) => {
                    let value = elements[index as usize]
                        .as_ref()
                        .map_or(Ok(0), |place| self.element_number(place))?;
                    below.push(std::mem::replace(&mut top, value))
                }
                Step::Store(Operand::Element(index)) => match &elements[index as usize] {
                    // A negative index before the array's start is only a warning in bash. `read` prints it.
                    Some(place @ Place { selector: Selector::One(Key::Index(..0)), .. }) => {
                        drop(self.read(place))
                    }
                    Some(place) => self.set(place, decimal(top), false)?,
                    None => {}
                },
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
    fn number(&mut self, name: Name) -> Result<i64> {
        match self.variable(name) {
            Some(text) if let Some(value) = integer(&text) => Ok(value),
            None if self.has_option(ShellOption::NoUnset) => Err(not_set(name)),
            None => Ok(0),
            Some(text) if text.trim_ascii().is_empty() => Ok(0),
            Some(text) if self.is_posix() => Err(Error::new(
                FaultKind::Math,
                format!("`{name}` holds `{}`, which is not a number", excerpt(&text, 40)),
            )),
            // In bash a variable's value is itself evaluated as an arithmetic expression.
            Some(text) => self.calculate_text(&text),
        }
    }

    fn element_number(&mut self, place: &Place) -> Result<i64> {
        match self.read(place) {
            Some(text) => self.calculate_text(&text),
            None if self.has_option(ShellOption::NoUnset) && !self.lookup(place.name).exists() => {
                Err(not_set(place.name))
            }
            None => Ok(0),
        }
    }

    /// Evaluates an array element's subscript, and returns the element's place.
    #[inline(never)]
    fn locate(&mut self, element: &Element) -> Result<Place> {
        if self.is_posix() {
            return Err(Error::new(FaultKind::Math, "sh has no arrays"));
        }
        let (name, written) = (self.resolve_array(element.name)?, &element.subscript);
        let expanded = written
            .iter()
            .any(|byte| SPECIAL.contains(byte))
            .then(|| self.expand_subscript(written))
            .transpose()?;
        let compiled = || element.compiled.get_or_init(|| Expression::parse(written).ok());
        let index = match expanded {
            key if self.is_associative(name) => {
                return Ok(Place {
                    name,
                    selector: Selector::One(Key::Word(key.unwrap_or_else(|| Text::new(written)))),
                });
            }
            None if let Some(expression) = compiled() => {
                self.with_indirection(|sh| sh.calculate(expression, &[]))?
            }
            expanded => self.calculate_text(expanded.as_deref().unwrap_or(written))?,
        };
        Ok(Place { name, selector: Selector::One(self.index(name, index)) })
    }

    fn expand_subscript(&mut self, text: &[u8]) -> Result<Text> {
        match Parser::of_source(&Source::new("sh", text), self.dialect).whole_subscript() {
            Ok((source, parts)) => {
                self.with_indirection(|sh| sh.with_source(&source, |sh| sh.text_of_parts(&parts)))
            }
            // The subscript does not parse, as when a key contains an unmatched quote, so use it literally.
            Err(_) => Text::copy_of(text),
        }
    }
}
