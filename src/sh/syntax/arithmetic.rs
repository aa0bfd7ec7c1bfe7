//! Compiles the text of `$((...))` to steps for a stack machine, so that running it needs no recursion.

use std::cell::OnceCell;

use super::ast::{Parameter, Part};
use super::tokens::is_name_byte;
use crate::exec::Name;
use crate::sys::stack;
use crate::value::excerpt;

/// A byte that stands in the text for a `$parameter`, whose value is known only at run time. sh text never holds a NUL.
const PLACEHOLDER: u8 = 0;
const MAX_NESTING: usize = 1000;

#[derive(Clone, Copy, PartialEq)]
pub enum Binary {
    Power,
    Multiply,
    Divide,
    Remainder,
    Add,
    Subtract,
    ShiftLeft,
    ShiftRight,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
    And,
    Xor,
    Or,
}

/// A variable or array element that an expression reads or assigns.
#[derive(Clone, Copy)]
pub enum Operand {
    Variable(Name),
    /// An array element, by its index in [`Expression::elements`].
    Element(u32),
}

/// An array element, `name[subscript]`. The subscript is kept as text, because whether it is arithmetic or a string key
/// depends on the kind of array at run time.
pub struct Element {
    pub name: Name,
    pub subscript: Box<[u8]>,
    /// A cache of the subscript compiled as arithmetic, filled when it is first needed.
    pub compiled: OnceCell<Option<Expression>>,
}

/// One instruction of the stack machine.
#[derive(Clone, Copy)]
pub enum Step {
    Constant(i64),
    /// Pushes the value of the parameter at this index of [`Expression::parameters`].
    Parameter(usize),
    Load(Operand),
    /// Assigns the top of the stack to the operand, and leaves the value on the stack.
    Store(Operand),
    /// Evaluates the subscript of the element at this index of [`Expression::elements`], for later `Load` and `Store`
    /// steps.
    Locate(usize),
    Binary(Binary),
    Discard,
    Jump(usize),
    /// Pops a value, and jumps to the step at this index if the value is zero.
    JumpIfZero(usize),
}

#[derive(Default)]
pub struct Expression {
    pub steps: Vec<Step>,
    pub parameters: Vec<Parameter>,
    pub elements: Vec<Element>,
}

/// The binary operators, each with its precedence. Longer operators come before their prefixes, so that `**` is tried
/// before `*`.
const OPERATORS: [(&str, Binary, u8); 17] = [
    ("**", Binary::Power, 11),
    ("*", Binary::Multiply, 10),
    ("/", Binary::Divide, 10),
    ("%", Binary::Remainder, 10),
    ("+", Binary::Add, 9),
    ("-", Binary::Subtract, 9),
    ("<<", Binary::ShiftLeft, 8),
    (">>", Binary::ShiftRight, 8),
    ("<=", Binary::LessOrEqual, 7),
    ("<", Binary::Less, 7),
    (">=", Binary::GreaterOrEqual, 7),
    (">", Binary::Greater, 7),
    ("==", Binary::Equal, 6),
    ("!=", Binary::NotEqual, 6),
    ("&", Binary::And, 5),
    ("^", Binary::Xor, 4),
    ("|", Binary::Or, 3),
];
const LOGICAL_AND: u8 = 2;
const LOGICAL_OR: u8 = 1;
const COMPARISONS: std::ops::RangeInclusive<u8> = 6..=7;

/// Parses an integer constant written as in C (`10`, `010`, `0x10`) or as `base#digits`. It wraps around on overflow,
/// as the operators do.
fn constant(text: &[u8]) -> Option<i64> {
    let (base, digits) = match text {
        [b'0', b'x' | b'X'] => return Some(0),
        [b'0', b'x' | b'X', digits @ ..] => (16, digits),
        [b'0', ..] => (8, text),
        [ones @ b'2'..=b'9', b'#', digits @ ..] => (ones - b'0', digits),
        [tens @ b'1'..=b'6', ones @ b'0'..=b'9', b'#', digits @ ..] => {
            ((tens - b'0') * 10 + (ones - b'0'), digits)
        }
        _ => (10, text),
    };
    digits.iter().try_fold((!digits.is_empty() && base <= 64).then_some(0i64)?, |value, &byte| {
        let digit = match byte {
            b'0'..=b'9' => byte - b'0',
            b'a'..=b'z' => byte - b'a' + 10,
            b'A'..=b'Z' => byte - b'A' + if base <= 36 { 10 } else { 36 },
            b'@' => 62,
            b'_' => 63,
            _ => return None,
        };
        (digit < base).then(|| value.wrapping_mul(base.into()).wrapping_add(digit.into()))
    })
}

/// Parses an integer constant that may have a sign, and blanks around it.
#[inline]
pub fn integer(text: &[u8]) -> Option<i64> {
    match text.trim_ascii() {
        [b'-', digits @ ..] => constant(digits).map(i64::wrapping_neg),
        [b'+', digits @ ..] | digits => constant(digits),
    }
}

/// For a text that starts with `[`, returns what lies between that and the matching `]`. Quoted brackets are ignored.
pub fn subscript_at(text: &[u8]) -> Option<&[u8]> {
    let inside = text.strip_prefix(b"[")?;
    let (mut offset, mut depth) = (0, 0usize);
    loop {
        match *inside.get(offset)? {
            b'\\' => offset += 1,
            quote @ (b'\'' | b'"') => {
                offset += memchr::memchr(quote, &inside[offset + 1..]).map_or(0, |length| length + 1)
            }
            b'[' => depth += 1,
            b']' if depth == 0 => return Some(&inside[..offset]),
            b']' => depth -= 1,
            _ => {}
        }
        offset += 1;
    }
}

impl Expression {
    /// Compiles arithmetic text that has no expansions left in it. On a syntax error, returns the message.
    pub fn parse(text: &[u8]) -> Result<Expression, String> {
        let mut compiler = Compiler {
            rest: text.trim_ascii_start(),
            steps: Vec::new(),
            elements: Vec::new(),
            parameters: 0,
            depth: 0,
        };
        if compiler.rest.is_empty() {
            compiler.steps.push(Step::Constant(0));
        } else {
            compiler.sequence()?;
        }
        match compiler.rest {
            [] => {
                Ok(Expression { steps: compiler.steps, parameters: Vec::new(), elements: compiler.elements })
            }
            _ => Err(compiler.expected("an operator")),
        }
    }

    /// Compiles the parts of `$((...))` before they are expanded. Returns `None` if the text has a syntax error, an
    /// expansion other than a plain `$parameter`, `$RANDOM`, or a `$parameter` inside a subscript.
    pub(super) fn of_parts(parts: &[Part]) -> Option<Expression> {
        let (mut text, mut parameters) = (Vec::new(), Vec::new());
        for part in parts {
            match part {
                Part::Literal { text: literal, .. } => text.extend_from_slice(literal),
                // `$RANDOM` must be read only once. The compiled form would read it a second time if another parameter
                // turned out to hold no integer, because the whole text is then expanded again.
                Part::Parameter { parameter: Parameter::Variable(Name::RANDOM), .. } => return None,
                Part::Parameter { parameter, .. } => {
                    text.push(PLACEHOLDER);
                    parameters.push(*parameter);
                }
                _ => return None,
            }
        }
        let has_known_subscripts = |expression: &Expression| {
            expression.elements.iter().all(|element| !element.subscript.contains(&PLACEHOLDER))
        };
        Expression::parse(&text)
            .ok()
            .filter(has_known_subscripts)
            .map(|expression| Expression { parameters, ..expression })
    }
}

struct Compiler<'a> {
    /// The text that is still to be compiled. It never starts with a blank.
    rest: &'a [u8],
    steps: Vec<Step>,
    elements: Vec<Element>,
    parameters: usize,
    depth: usize,
}

type Compiled = Result<(), String>;

impl<'a> Compiler<'a> {
    fn advance(&mut self, length: usize) -> &'a [u8] {
        let (token, rest) = self.rest.split_at(length);
        self.rest = rest.trim_ascii_start();
        token
    }

    fn eat(&mut self, token: &str) -> bool {
        self.rest.starts_with(token.as_bytes()).then(|| self.advance(token.len())).is_some()
    }

    fn expect(&mut self, token: &str) -> Compiled {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    fn expected(&self, wanted: &str) -> String {
        match self.rest.trim_ascii_end() {
            [] => format!("expected {wanted} at the end of the arithmetic"),
            rest => format!("expected {wanted} in the arithmetic, found `{}`", excerpt(rest, 40)),
        }
    }

    fn nested(&mut self, compile: impl FnOnce(&mut Self) -> Compiled) -> Compiled {
        self.depth += 1;
        let result =
            (self.depth <= MAX_NESTING).then(|| stack::with_stack_room(|| compile(self)).ok()).flatten();
        self.depth -= 1;
        result.unwrap_or_else(|| Err("the arithmetic is nested too deeply".into()))
    }

    /// Consumes a variable's name and its subscript, if any. Returns `None` if no name comes next.
    fn place(&mut self) -> Option<Operand> {
        let length = self.rest.iter().take_while(|&&byte| is_name_byte(byte)).count();
        let name = (length > 0 && !self.rest[0].is_ascii_digit()).then(|| Name::new(&self.rest[..length]))?;
        let Some(subscript) = subscript_at(&self.rest[length..]) else {
            self.advance(length);
            return Some(Operand::Variable(name));
        };
        self.advance(length + subscript.len() + 2);
        self.steps.push(Step::Locate(self.elements.len()));
        self.elements.push(Element { name, subscript: subscript.into(), compiled: OnceCell::new() });
        Some(Operand::Element(self.elements.len() as u32 - 1))
    }

    fn operator(&self) -> Option<(&'static str, Binary, u8)> {
        OPERATORS.into_iter().find(|(sign, ..)| self.rest.starts_with(sign.as_bytes()))
    }

    fn sequence(&mut self) -> Compiled {
        self.assignment()?;
        while self.eat(",") {
            self.steps.push(Step::Discard);
            self.assignment()?;
        }
        Ok(())
    }

    fn assignment(&mut self) -> Compiled {
        let (start, steps, elements) = (self.rest, self.steps.len(), self.elements.len());
        if let Some(name) = self.place() {
            let operator = self.operator();
            let length = operator.map_or(0, |(sign, ..)| sign.len());
            let is_comparison = operator.is_some_and(|(.., precedence)| COMPARISONS.contains(&precedence));
            if !is_comparison && self.rest.get(length) == Some(&b'=') {
                self.advance(length + 1);
                self.steps.extend(operator.map(|_| Step::Load(name)));
                self.nested(Self::assignment)?;
                self.steps.extend(operator.map(|(_, binary, _)| Step::Binary(binary)));
                self.steps.push(Step::Store(name));
                return Ok(());
            }
        }
        self.rest = start;
        self.steps.truncate(steps);
        self.elements.truncate(elements);
        self.binary(LOGICAL_OR)?;
        if !self.eat("?") {
            return Ok(());
        }
        self.choose(
            |this| this.nested(Self::sequence),
            |this| this.expect(":").and_then(|()| this.nested(Self::assignment)),
        )
    }

    /// Emits a branch that pops a value and runs the steps of `if_true` if it is not zero, or else those of `if_false`.
    fn choose(
        &mut self,
        if_true: impl FnOnce(&mut Self) -> Compiled,
        if_false: impl FnOnce(&mut Self) -> Compiled,
    ) -> Compiled {
        let test = self.steps.len();
        self.steps.push(Step::JumpIfZero(0));
        if_true(self)?;
        let exit = self.steps.len();
        self.steps.push(Step::Jump(0));
        self.steps[test] = Step::JumpIfZero(exit + 1);
        if_false(self)?;
        self.steps[exit] = Step::Jump(self.steps.len());
        Ok(())
    }

    fn with_constant(&mut self, value: i64, operator: Binary) {
        self.steps.extend([Step::Constant(value), Step::Binary(operator)]);
    }

    /// Compiles an expression whose binary operators have at least the precedence `lowest`.
    fn binary(&mut self, lowest: u8) -> Compiled {
        let truth = |precedence: u8| {
            move |this: &mut Self| {
                this.binary(precedence + 1).map(|()| this.with_constant(0, Binary::NotEqual))
            }
        };
        let known = |value: i64| {
            move |this: &mut Self| {
                this.steps.push(Step::Constant(value));
                Ok(())
            }
        };
        self.nested(Self::unary)?;
        loop {
            let is_logical = self.rest.starts_with(b"&&") || self.rest.starts_with(b"||");
            if lowest <= LOGICAL_AND && self.eat("&&") {
                self.choose(truth(LOGICAL_AND), known(0))?;
            } else if lowest <= LOGICAL_OR && self.eat("||") {
                self.choose(known(1), truth(LOGICAL_OR))?;
            } else if let Some((sign, operator, precedence)) =
                self.operator().filter(|found| !is_logical && found.2 >= lowest)
            {
                self.advance(sign.len());
                self.nested(|this| this.binary(precedence + u8::from(operator != Binary::Power)))?;
                self.steps.push(Step::Binary(operator));
            } else {
                return Ok(());
            }
        }
    }

    /// Consumes `++` or `--`, and returns the amount that it adds: 1 or -1.
    fn increment(&mut self) -> Option<i64> {
        [("++", 1), ("--", -1)].into_iter().find(|(sign, _)| self.eat(sign)).map(|(_, amount)| amount)
    }

    fn add_to(&mut self, name: Operand, amount: i64) {
        self.steps.extend([
            Step::Load(name),
            Step::Constant(amount),
            Step::Binary(Binary::Add),
            Step::Store(name),
        ]);
    }

    fn unary(&mut self) -> Compiled {
        let start = self.rest;
        if let Some((amount, name)) = self.increment().and_then(|amount| Some((amount, self.place()?))) {
            self.add_to(name, amount);
            return Ok(());
        }
        self.rest = start;
        let (value, operator) = match self.rest.first() {
            Some(b'+') => (0, Binary::Add),
            Some(b'-') => (-1, Binary::Multiply),
            Some(b'~') => (-1, Binary::Xor),
            Some(b'!') => (0, Binary::Equal),
            _ => return self.operand(),
        };
        self.advance(1);
        self.nested(Self::unary).map(|()| self.with_constant(value, operator))
    }

    fn operand(&mut self) -> Compiled {
        if self.eat("(") {
            return self.sequence().and_then(|()| self.expect(")"));
        }
        if let Some(name) = self.place() {
            let after_name = self.rest;
            // `a--1` is a subtraction and not a decrement. It is what `a-$b` expands to when `b` is negative.
            let starts_operand = |byte: &u8| is_name_byte(*byte) || [b'(', PLACEHOLDER].contains(byte);
            if let Some(amount) = self.increment().filter(|_| !self.rest.first().is_some_and(starts_operand))
            {
                self.add_to(name, amount);
                self.with_constant(amount, Binary::Subtract);
            } else {
                self.rest = after_name;
                self.steps.push(Step::Load(name));
            }
            return Ok(());
        }
        let step = match self.rest.first() {
            Some(&PLACEHOLDER) => {
                self.advance(1);
                self.parameters += 1;
                Step::Parameter(self.parameters - 1)
            }
            Some(b'0'..=b'9') => {
                let length =
                    self.rest.iter().take_while(|&&byte| is_name_byte(byte) || b"#@".contains(&byte)).count();
                let text = self.advance(length);
                Step::Constant(
                    constant(text).ok_or_else(|| format!("`{}` is not a number", excerpt(text, 40)))?,
                )
            }
            _ => return Err(self.expected("a number or a name")),
        };
        self.steps.push(step);
        Ok(())
    }
}
