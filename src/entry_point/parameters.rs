//! Turns each parameter of a script's `main` into a command-line flag or a positional argument.

use std::rc::Rc;

use bstr::ByteSlice;

use super::CommandLine;
use super::comments::{Comments, ParameterDoc};
use super::script_usage::ScriptUsage;
use crate::arguments::definition::{Definition, Flag, Parameter, Parser, Positional, ValueKind};
use crate::arguments::value_type::ValueType;
use crate::source::{Diagnostic, printable};
use crate::syntax::ast::{Annotation, BinaryOp, Callee, Expr, ExprKind, Function, PatternKind};
use crate::syntax::{Catalog, FunctionId, FunctionInfo, FunctionKind, Parsed, ResultType, Symbols};
use crate::value::{Text, Value, excerpt};
use crate::vm::Vm;

/// The most characters of a default that the help shows.
const SHOWN: usize = 100;
/// How many levels of operands and variables are followed to infer the type of a default.
const MAX_DEPTH: usize = 16;

/// How a parameter of `main` appears on the command line.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// A positional argument: the parameter has no default.
    Argument,
    /// A flag: the parameter has a default.
    Flag,
    /// The remaining positional words: the parameter is variadic.
    Rest,
}

/// How to fetch one parameter's value from the parsed command line.
pub(super) struct Slot {
    pub identifier: Text,
    pub role: Role,
    pub is_list: bool,
    pub is_enum: bool,
}

/// The type that a parameter expects from the command line.
struct Expected {
    item: ValueType,
    is_list: bool,
}

impl Expected {
    fn is_like(&self, other: &Expected) -> bool {
        self.is_list == other.is_list && self.item.name() == other.item.name()
    }
}

impl From<ValueType> for Expected {
    fn from(item: ValueType) -> Expected {
        Expected { item, is_list: false }
    }
}

/// A parsed script, with the tables needed to look up its functions and types.
struct Script<'a> {
    parsed: &'a Parsed,
    symbols: &'a Symbols,
    catalog: &'a dyn Catalog,
}

/// Builds the command-line interface for the function `main`.
pub(super) fn describe(
    vm: &Vm,
    parsed: &Parsed,
    id: FunctionId,
    main: &Function,
    own: ScriptUsage,
) -> Option<CommandLine> {
    let script = Script { parsed, symbols: &vm.shell.symbols.borrow(), catalog: vm.shell.library };
    let (info, source) = (script.function(id)?, &parsed.tree.source);
    let names: Vec<&str> = info.parameters.iter().map(|name| &**name).collect();
    let comments = Comments::of(&source.text, info.documentation.as_deref(), &main.parameters, &names);
    let (mut definition, mut slots, mut signature_error) = (Definition::default(), Vec::<Slot>::new(), None);
    for (position, (parameter, doc)) in main.parameters.iter().zip(comments.parameter_docs).enumerate() {
        let annotation = info.annotations[position].as_ref();
        let role = match parameter.default {
            Some(_) => Role::Flag,
            None if position < info.required => Role::Argument,
            None => Role::Rest,
        };
        let expected = match (annotation, &parameter.default) {
            (Some(annotation), _) => script.type_of_annotation(annotation),
            (None, Some(default)) => script.type_of_default(default, MAX_DEPTH),
            (None, None) => Some(ValueType::String.into()),
        };
        // Only a flag or the last positional argument can be a List.
        let may_be_list = role == Role::Flag || position + 1 == info.required && !info.variadic;
        let expected = expected.filter(|expected| may_be_list || !expected.is_list);
        let slot = Slot {
            identifier: identifier(names[position], &slots),
            role,
            is_list: expected.as_ref().is_some_and(|expected| expected.is_list),
            is_enum: matches!(expected, Some(Expected { item: ValueType::Choice(_), .. })),
        };
        match (expected, annotation) {
            (Some(expected), _) => {
                let described = Parameter {
                    required: role == Role::Argument
                        && !annotation.is_some_and(|annotation| annotation.optional),
                    shown_default: parameter.default.as_ref().and_then(|default| script.shown(default)),
                    ..Parameter::default()
                };
                add(&mut definition, &slot, expected, described, doc);
            }
            (None, Some(annotation)) if role == Role::Argument => {
                let message = format!(
                    "`main` gets its parameters from the command line, which cannot give this `{annotation}`"
                );
                let hint = "take a String, Integer, Float, Number, Boolean, Regex or an enum without fields, \
                            or a List of one as the last argument";
                signature_error.get_or_insert(
                    Diagnostic::new(message).at(source.at(parameter.span)).hint(hint.to_owned()),
                );
            }
            // No word converts to this parameter's type, so it is left off the command line.
            (None, _) => {}
        }
        slots.push(slot);
    }
    let name = source.name.rsplit('/').next().unwrap_or_default();
    let parser = Parser::new(printable(name.as_bytes()).into()).changed(|own| {
        (own.flags, own.arguments) = (definition.flags, definition.arguments);
        own.description = (!comments.description.is_empty()).then(|| comments.description.into());
    });
    Some(CommandLine { named_only: main.named_only, parser, slots, signature_error, own })
}

fn add(
    definition: &mut Definition,
    slot: &Slot,
    expected: Expected,
    parameter: Parameter,
    doc: ParameterDoc,
) {
    let kind = match expected.item {
        ValueType::Boolean if slot.role == Role::Flag && !expected.is_list => None,
        ValueType::String => Some(ValueKind::Path),
        _ => Some(ValueKind::Text),
    };
    let parameter = Parameter {
        identifier: Some(slot.identifier.clone()),
        description: (!doc.description.is_empty()).then(|| doc.description.into()),
        kind,
        value_type: Some(expected.item),
        repeats: expected.is_list,
        ..parameter
    };
    if slot.role != Role::Flag {
        let variadic = slot.role == Role::Rest || expected.is_list;
        return definition.arguments.push(Rc::new(Positional { parameter, variadic }));
    }
    let letter = doc.short.or_else(|| slot.identifier.to_string().parse().ok());
    let short = letter.map(|letter| Text::from(letter.to_string()));
    let short = short.filter(|short| definition.flags.iter().all(|flag| flag.short.as_ref() != Some(short)));
    definition.flags.push(Rc::new(Flag {
        parameter,
        short,
        long: Some(slot.identifier.clone()),
        format: None,
    }));
}

/// The parameter's name on the command line, normally in kebab case. If an earlier parameter has taken that, it is the
/// name as written, or failing that the name and its position, as in `name.2`.
fn identifier(name: &str, earlier: &[Slot]) -> Text {
    let is_free =
        |name: &String| !name.is_empty() && earlier.iter().all(|slot| *slot.identifier != *name.as_bytes());
    let free = [kebab_case(name), name.to_owned()].into_iter().find(is_free);
    free.unwrap_or_else(|| format!("{name}.{}", earlier.len() + 1)).into()
}

/// Converts a name to kebab case: `dryRun` and `dry_run` become `dry-run`, and `HTTPPort` becomes `http-port`.
fn kebab_case(name: &str) -> String {
    let characters: Vec<char> = name.chars().collect();
    let mut spaced = String::new();
    for (position, &character) in characters.iter().enumerate() {
        let follows_capital = position > 0 && characters[position - 1].is_uppercase();
        // A capital starts a word if two lower-case letters follow it. One is not enough, or `URLs` would be split.
        let starts_word = matches!(characters[position + 1..], [first, second, ..] if first.is_lowercase() && second.is_lowercase());
        if character.is_uppercase() && (!follows_capital || starts_word) {
            spaced.push('_');
        }
        spaced.extend(character.to_lowercase());
    }
    spaced.split('_').filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-")
}

impl<'a> Script<'a> {
    fn function(&self, id: FunctionId) -> Option<&'a FunctionInfo> {
        self.parsed.declarations.function(self.symbols, id)
    }

    /// The type that an annotation asks for, or `None` if no command-line word converts to it.
    fn type_of_annotation(&self, annotation: &Annotation) -> Option<Expected> {
        match (annotation.declared, &*annotation.name) {
            (Some(id), _) => self.choice(id).map(Expected::from),
            (None, "Any") => Some(ValueType::String.into()),
            (None, "List") => list_of(match annotation.arguments.first() {
                Some(item) => self.type_of_annotation(item)?,
                None => ValueType::String.into(),
            }),
            (None, name) => ValueType::named(name.as_bytes()).map(Expected::from),
        }
    }

    /// A choice among the variants of the enum `id`, or `None` if it is not an enum or a variant has fields.
    fn choice(&self, id: FunctionId) -> Option<ValueType> {
        let FunctionKind::Enum(variants) = &self.function(id)?.kind else { return None };
        let choice = |id: &FunctionId| {
            let variant = self.function(*id).filter(|variant| variant.parameters.is_empty())?;
            Some((kebab_case(&variant.name).into(), Value::Int(id.0.into())))
        };
        variants.iter().map(choice).collect::<Option<_>>().map(ValueType::Choice)
    }

    /// If `expr` is an enum variant, returns the enum and the variant's name.
    fn variant(&self, expr: &Expr) -> Option<(FunctionId, &'a str)> {
        let id = match &expr.kind {
            ExprKind::StructType(id) => *id,
            ExprKind::Call(call) if let Callee::Function(id) = call.callee => id,
            _ => return None,
        };
        let info = self.function(id)?;
        if let FunctionKind::Variant(of) = info.kind { Some((of, &info.name)) } else { None }
    }

    /// Infers a parameter's type from its default, falling back to String. Returns `None` for a type that no
    /// command-line word converts to, such as a Dictionary.
    fn type_of_default(&self, default: &Expr, depth: usize) -> Option<Expected> {
        let Some(depth) = depth.checked_sub(1) else { return Some(ValueType::String.into()) };
        let item = |expr: &Expr| self.type_of_default(expr, depth).map(|expected| expected.item);
        let default = self.resolved(default);
        Some(Expected::from(match &default.kind {
            _ if let Some((of, _)) = self.variant(default) => self.choice(of)?,
            ExprKind::Boolean(_) | ExprKind::Not(_) => ValueType::Boolean,
            ExprKind::Integer(_) => ValueType::Integer,
            ExprKind::Float(_) => ValueType::Float,
            ExprKind::Plus(_) => ValueType::Number,
            ExprKind::Regex(_) => ValueType::Regex,
            ExprKind::Negate(inner) | ExprKind::Coalesce(_, inner) => {
                return self.type_of_default(inner, depth);
            }
            ExprKind::If { then, otherwise, .. } => {
                let last = |branch: &Expr| match &branch.kind {
                    ExprKind::Block(block) => self.type_of_default(block.statements.last()?, depth),
                    _ => self.type_of_default(branch, depth),
                };
                let (one, other) = (last(then), otherwise.as_deref().and_then(last));
                match one.zip(other) {
                    Some((one, other)) if one.is_like(&other) => return Some(one),
                    _ => ValueType::String,
                }
            }
            ExprKind::Binary(BinaryOp::Add, left, _) if matches!(item(left)?, ValueType::String) => {
                return self.type_of_default(left, 1);
            }
            ExprKind::Binary(
                BinaryOp::Add
                | BinaryOp::Subtract
                | BinaryOp::Multiply
                | BinaryOp::Divide
                | BinaryOp::Remainder
                | BinaryOp::Power,
                ..,
            ) => ValueType::Number,
            ExprKind::Binary(..) => ValueType::Boolean,
            ExprKind::List(items) => {
                return list_of(
                    items
                        .first()
                        .map_or(Some(ValueType::String.into()), |first| self.type_of_default(first, depth))?,
                );
            }
            ExprKind::Call(call) => match call.callee {
                Callee::Function(id) => match self.function(id)? {
                    FunctionInfo { kind: FunctionKind::Struct, .. } => return None,
                    FunctionInfo { result: Some(result), .. } => return self.type_of_annotation(result),
                    _ => ValueType::String,
                },
                Callee::Native(id) => match self.catalog.signature(id).result {
                    ResultType::Integer => ValueType::Integer,
                    ResultType::Float => ValueType::Float,
                    ResultType::Number => ValueType::Number,
                    ResultType::Boolean => ValueType::Boolean,
                    _ => ValueType::String,
                },
                _ => ValueType::String,
            },
            ExprKind::Dictionary(_)
            | ExprKind::Set(_)
            | ExprKind::Tuple(_)
            | ExprKind::Range { .. }
            | ExprKind::Closure(_)
            | ExprKind::Reference { .. } => return None,
            _ => ValueType::String,
        }))
    }

    /// If `expr` is a variable that a top-level `let` declares, returns its initializer. Otherwise returns `expr`.
    fn resolved<'e>(&self, expr: &'e Expr) -> &'e Expr
    where
        'a: 'e,
    {
        let expr = expr.unwrapped();
        let ExprKind::Variable(variable) = expr.kind else { return expr };
        let value = self.parsed.tree.body.statements.iter().find_map(|statement| match &statement.kind {
            ExprKind::Let(pattern, value) if pattern.kind == PatternKind::Bind(variable) => Some(&**value),
            _ => None,
        });
        value.unwrap_or(expr)
    }

    /// The default as the help shows it. Nil, `false` and `[]` are not shown: they only mean that the flag was not
    /// given.
    fn shown(&self, default: &Expr) -> Option<String> {
        let default = self.resolved(default);
        match &default.kind {
            ExprKind::Nil | ExprKind::Boolean(false) => None,
            ExprKind::List(items) if items.is_empty() => None,
            _ if let Some((_, name)) = self.variant(default) => Some(kebab_case(name)),
            _ => {
                let lines = self.parsed.tree.source.slice(default.span).lines().map(<[u8]>::trim_ascii);
                Some(excerpt(&bstr::join(" ", lines), SHOWN))
            }
        }
    }
}

fn list_of(item: Expected) -> Option<Expected> {
    (!item.is_list).then_some(Expected { is_list: true, ..item })
}
