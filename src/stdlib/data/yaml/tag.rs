//! YAML's tags, from the parser's form back to the written one.

use std::rc::Rc;

use yaml_rust2::parser::Tag;

/// What `!!` stands for.
pub const CORE_PREFIX: &str = "tag:yaml.org,2002:";

/// The whole name, however the tag was abbreviated.
pub fn name(tag: &Tag) -> String {
    [tag.handle.as_str(), &tag.suffix].concat()
}

/// How to write the tag with this name. `None` if it says no more than the value's type does.
pub fn to_keep(name: &str) -> Option<Rc<str>> {
    let written = match (name.strip_prefix(CORE_PREFIX), name.strip_prefix('!')) {
        (Some("str" | "seq" | "map"), _) | (_, Some("")) => return None,
        (Some(suffix), _) if !suffix.is_empty() => format!("!!{}", escaped(suffix, "")),
        (_, Some(suffix)) => format!("!{}", escaped(suffix, "")),
        _ => format!("!<{}>", escaped(name, ",[]!")),
    };
    Some(written.into())
}

/// Puts back the percent escapes that the parser has decoded.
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
