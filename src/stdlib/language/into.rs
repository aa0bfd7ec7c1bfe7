//! The `into` functions that convert between basic types, and `into::json`.

use std::rc::Rc;

use crate::library;
use crate::source::Diagnostic;
use crate::stdlib::collections::set_of;
use crate::value::{Dict, List, Raised, Regex, Result, Runtime, Text, Type, Value, json, quoted};
use crate::vm::Iterable;

fn warn_of_unknown_style(runtime: &mut dyn Runtime, style: &[u8]) -> Result<()> {
    runtime.warn("JSON style", &|| {
        let width = std::str::from_utf8(style).ok().and_then(|digits| digits.parse().ok());
        let width: u8 = width.unwrap_or(json::USUAL_INDENT);
        Diagnostic::new(format!("{} is not a style, so the JSON is on one line", quoted(style, 40)))
            .hint(format!("to indent it, write `indent: {width}`; for one line, leave the style out"))
    })
}

library! {
    module "into";

    /// The Integer that text holds, or a Float cut toward zero.
    ///
    ///     > int(" 27\n") + int(1.9)
    ///     28
    @global fn int(_, value: i64) -> Result<i64> {
        Ok(value)
    }

    /// The Float that a number or text holds.
    ///
    ///     > float("2.5e1")
    ///     25
    @global fn float(_, value: f64) -> Result<f64> {
        Ok(value)
    }

    /// The text form of any value.
    ///
    ///     > str(1) + 2
    ///     12
    @global fn str(_, value: Text) -> Result<Text> {
        // A String parsed from YAML or TOML can carry a notation: a record of how it was written, such as a YAML tag.
        // Copying drops that record, so the result is written back to those formats as a plain string.
        if Value::Text(value.clone()).notation().is_some() { Text::copy_of(&value) } else { Ok(value) }
    }

    /// Whether `if` would take the value as true.
    ///
    ///     > bool([])
    ///     false
    @global fn bool(_, value: bool) -> Result<bool> {
        Ok(value)
    }

    /// A List itself, or a new List of any other iterable's items.
    ///
    ///     > into::list("ab")
    ///     ["a", "b"]
    fn list(_, items: Option<Rc<List>>) -> Result<Rc<List>> {
        Ok(items.unwrap_or_default())
    }

    /// A new Set of the items, or an empty one.
    ///
    ///     > into::set([2, 1, 2])
    ///     { 2, 1 }
    fn set(vm, items: Option<Iterable>) -> Result<Value> {
        Ok(Value::Set(Rc::new(items.map(|items| set_of(vm, items)).transpose()?.unwrap_or_default())))
    }

    /// A Dictionary itself, a new one of a struct's fields, or an empty one.
    ///
    ///     > struct Point(x, y)
    ///     > into::dict(new Point(1, 2)) | dict::keys
    ///     ["x", "y"]
    fn dict(_, value: Option<Rc<Dict>>) -> Result<Rc<Dict>> {
        Ok(value.unwrap_or_default())
    }

    /// A Tuple of the items.
    ///
    ///     > into::tuple(1..4)
    ///     (1, 2, 3)
    fn tuple(vm, items: Iterable) -> Result<Value> {
        items.collect(vm).map(Value::tuple_of)
    }

    /// A List of the characters of the text.
    ///
    ///     > into::chars(120)
    ///     ["1", "2", "0"]
    fn chars(vm, text: Text) -> Result<Vec<Value>> {
        Value::Text(text).collect(vm)
    }

    /// The character that has this Unicode number.
    ///
    ///     > into::char(0xe9)
    ///     é
    fn char(_, code: i64) -> Result<Text> {
        let wrong = || Value::Int(code).mismatch("a Unicode scalar value").in_argument("into::char", "code");
        let character = code.try_into().ok().and_then(char::from_u32).ok_or_else(wrong)?;
        Ok(Text::new(character.encode_utf8(&mut [0; 4]).as_bytes()))
    }

    /// The Unicode number of the first character. A byte that is not UTF-8 gives its own value.
    ///
    ///     > into::charCode("Abc")
    ///     65
    fn charCode(_, text: Text) -> Result<i64> {
        let code = bstr::decode_utf8(&text).0.or(text.first().map(|&byte| byte.into()));
        let empty = || Value::Text(text).mismatch("a character").in_argument("into::charCode", "text");
        Ok(u32::from(code.ok_or_else(empty)?).into())
    }

    /// Lower-case hexadecimal digits with no prefix. A negative number is written in two's complement.
    ///
    ///     > into::hex(255)
    ///     ff
    fn hex(_, number: i64) -> Result<String> {
        Ok(format!("{number:x}"))
    }

    /// The Regex that text describes.
    ///
    ///     > "aaa" =~ into::regex("^a{" + 3 + "}")
    ///     true
    fn regex(_, pattern: Rc<Regex>) -> Result<Rc<Regex>> {
        Ok(pattern)
    }

    /// An Error that holds the value, without throwing it.
    ///
    ///     > into::error("no luck") | error::value
    ///     no luck
    fn error(_, value: Value) -> Result<Value> {
        Ok(Value::Error(Rc::new(Raised::new(value))))
    }

    /// The value as JSON: on one line, or indented if the style is `-i` or `--indented`. `indent` is the number of
    /// spaces for each level. What JSON has no form for is written as a string.
    ///
    ///     > println(into::json({name: "Ada", scores: (1, 2.0, nil)}))
    ///     > into::json([1], indent: 2)
    ///     {"name":"Ada","scores":[1,2.0,null]}
    ///     [
    ///       1
    ///     ]
    fn json(vm, value: Value, style: Option<Text>, indent: Option<i64>) -> Result<Vec<u8>> {
        let indent = match style.as_deref() {
            Some(b"-i" | b"--indented") => indent.or(Some(json::USUAL_INDENT.into())),
            Some(other @ [_, ..]) if indent.is_none() => warn_of_unknown_style(vm, other).map(|()| None)?,
            _ => indent,
        };
        let wrong = |width| Value::Int(width).mismatch("an Integer from 0 to 255").in_argument("into::json", "indent");
        let indent = indent.map(|width| u8::try_from(width).map_err(|_| wrong(width))).transpose()?;
        let (style, mut out) = (indent.map_or(json::Style::Compact, json::Style::Indented), vec![]);
        json::write(vm, &value, style, &mut out)?;
        Ok(out)
    }

    /// The value's Type, which is `Struct` for any struct.
    ///
    ///     > into::type(1.5)
    ///     Float
    fn r#type(_, value: Value) -> Result<Type> {
        Ok(value.kind())
    }
}
