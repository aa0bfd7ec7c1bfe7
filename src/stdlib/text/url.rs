//! The `url` module: percent-encoding and query strings.

use std::rc::Rc;

use bstr::ByteSlice;
use percent_encoding::{percent_decode, percent_encode_byte};

use crate::library;
use crate::value::{Dict, Key, Result, Text, Value, check_abort, memory};
use crate::vm::Vm;

fn encoded(text: &[u8], safe: &[u8]) -> Result<Vec<u8>> {
    let bytes = text.chunks(1).flat_map(|one| {
        // Only ASCII characters in `safe` are left unencoded. Different non-ASCII characters have UTF-8 bytes in
        // common, so leaving the bytes of one unencoded would also leave part of another unencoded.
        let is_safe = one[0].is_ascii() && safe.contains(&one[0]);
        let is_kept = one[0].is_ascii_alphanumeric() || b"-._~".contains(&one[0]) || is_safe;
        if is_kept { one } else { percent_encode_byte(one[0]).as_bytes() }
    });
    memory::gather(bytes.copied())
}

fn query_of(vm: &mut Vm, fields: &Dict) -> Result<Vec<u8>> {
    let in_form = |text: Text| encoded(&text, b" ").map(|text| text.replace(" ", "+"));
    let mut query = Vec::new();
    for (name, field) in fields.entries() {
        let name = in_form(name.to_text(vm)?)?;
        let is_repeated =
            matches!(field, Value::List(_) | Value::Tuple(_) | Value::Set(_) | Value::Generator(_));
        for value in if is_repeated { field.collect(vm)? } else { vec![field] } {
            if value.is_collection() || matches!(value, Value::Dict(_) | Value::Struct(_)) {
                return Err(value
                    .mismatch("text, a number or a List of them")
                    .with_hint("a query has no nesting; `into::json` makes text of a collection")
                    .in_argument("url::encodeQuery", "fields"));
            }
            if !value.is_nil() {
                let separator: &[u8] = if query.is_empty() { b"" } else { b"&" };
                for part in [separator, &name, b"=", &in_form(value.to_text(vm)?)?] {
                    memory::append(&mut query, part)?;
                }
            }
        }
    }
    Ok(query)
}

/// The query part of a URL or path. Any other text is taken to be a query already and is returned whole, even if one of
/// its values holds a URL, as in `next=http://host/?a=1`.
fn query_in(text: &[u8]) -> &[u8] {
    let start = &text[..text.find_byteset("?=&").unwrap_or(text.len())];
    if !(text[start.len()..].starts_with(b"?") || start.starts_with(b"/") || start.contains_str("://")) {
        return text;
    }
    let before_fragment = text.split_str("#").next().unwrap_or(text);
    before_fragment.split_once_str("?").map_or(b"", |(_, query)| query)
}

fn fields_of(query: &[u8]) -> Result<Dict> {
    let decoded = |text: &[u8]| memory::gather(percent_decode(&text.replace("+", " ")));
    let fields = Dict::default();
    for field in query.split_str("&").filter(|field| !field.is_empty()) {
        check_abort()?;
        let (name, value) = field.split_once_str("=").unwrap_or((field, b""));
        let (name, value) = (Key::text(decoded(name)?), Value::from(decoded(value)?));
        match fields.get(&name) {
            Some(Value::List(values)) => values.push(value)?,
            Some(first) => _ = fields.insert(name, Value::list(vec![first, value]))?,
            None => _ = fields.insert(name, value)?,
        }
    }
    Ok(fields)
}

library! {
    module "url";

    /// The text as one part of a URL: every byte but letters, digits, `-._~` and the ASCII in `safe` becomes `%XX`.
    ///
    ///     > println(url::encode("a b/é"), url::encode("a b/c", "/"))
    ///     a%20b%2F%C3%A9 a%20b/c
    fn encode(vm, text: Value, safe: Option<Text>) -> Result<Vec<u8>> {
        if let Value::Dict(_) = text {
            let error = text.mismatch("text").with_hint("`url::encodeQuery` makes a query of a Dictionary");
            return Err(error.in_argument("url::encode", "text"));
        }
        encoded(&text.to_text(vm)?, &safe.unwrap_or_default())
    }

    /// The text with each `%XX` as its byte. Any other `%` stays, and so does `+`.
    ///
    ///     > url::decode("a%20b%2F%C3%A9")
    ///     a b/é
    fn decode(_, text: Text) -> Result<Vec<u8>> {
        memory::gather(percent_decode(&text))
    }

    /// A query string, as a form sends it. A List repeats its name, and nil is left out.
    ///
    ///     > url::encodeQuery({q: "fish & chips", tag: [1, 2], page: nil})
    ///     q=fish+%26+chips&tag=1&tag=2
    fn encodeQuery(vm, fields: Rc<Dict>) -> Result<Vec<u8>> {
        query_of(vm, &fields)
    }

    /// A Dictionary of the Strings in a query string, or in the query of a URL. A repeated name gives a List.
    ///
    ///     > url::decodeQuery("/find?q=fish+%26+chips&tag=1&tag=2") | into::json
    ///     {"q":"fish & chips","tag":["1","2"]}
    fn decodeQuery(_, text: Text) -> Result<Dict> {
        fields_of(query_in(&text))
    }
}
