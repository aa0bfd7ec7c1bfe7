//! Converts YAML tags such as `!Ref` from the parser's representation back to their written form.

use std::rc::Rc;

use yaml_rust2::parser::Tag;

/// The prefix that `!!` abbreviates.
pub const CORE_PREFIX: &str = "tag:yaml.org,2002:";

/// The tag's full name, with any abbreviation expanded.
pub fn name(tag: &Tag) -> String {
    [tag.handle.as_str(), &tag.suffix].concat()
}

/// The written form of the tag called `name`, or `None` if the value's type already implies the tag, as for `!!str`.
pub fn to_keep(name: &str) -> Option<Rc<str>> {
    let written = match (name.strip_prefix(CORE_PREFIX), name.strip_prefix('!')) {
        (Some("str" | "seq" | "map"), _) | (_, Some("")) => return None,
        (Some(suffix), _) if !suffix.is_empty() => format!("!!{}", escaped(suffix, "")),
        (_, Some(suffix)) => format!("!{}", escaped(suffix, "")),
        _ => format!("!<{}>", escaped(name, ",[]!")),
    };
    Some(written.into())
}

/// Restores the percent escapes that the parser decoded.
fn escaped(text: &str, also_allowed: &str) -> String {
    let escape = |byte: u8| match char::from(byte) {
        one if one.is_ascii_alphanumeric()
            || "-;/?:@&=+$_.~*'()".contains(one)
            || also_allowed.contains(one) =>
        {
            one.to_string()
        }
        _ => format!("%{byte:02X}"),
    };
    text.bytes().map(escape).collect()
}
