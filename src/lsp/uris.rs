//! Converts between paths and URIs, and copes with clients that do not escape theirs.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use lsp_types::Uri;
use serde_json::Value;

use crate::sys::path::{as_path, bytes_of};

/// Converts a `file:` URI to a path. Symbolic links are resolved, as they are when the parser imports a file.
pub fn path_of(uri: &Uri) -> Option<PathBuf> {
    uri.as_str().starts_with("file:").then(|| {
        let path = as_path(&uri.path().as_estr().decode().into_bytes()).to_owned();
        path.canonicalize().unwrap_or(path)
    })
}

pub fn uri_of(path: &Path) -> Option<Uri> {
    format!("file://{}", escaped(bytes_of(&path), |rest| b"/-._~".contains(&rest[0]))).parse().ok()
}

/// Percent-encodes `text`, except for letters, digits and the bytes that `stays` accepts. `stays` is given the text
/// from the byte in question onwards.
fn escaped(text: &[u8], stays: impl Fn(&[u8]) -> bool) -> String {
    let spelt = text.iter().enumerate().map(|(offset, &byte)| match byte {
        _ if byte.is_ascii_alphanumeric() || stays(&text[offset..]) => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    });
    spelt.collect()
}

/// Returns a correctly escaped version of a malformed URI, or `None` if the URI is fine. In a `file:` URI, `?` and
/// `#` are taken to be part of the file name.
fn repaired(uri: &str) -> Option<String> {
    let is_valid = uri.parse::<Uri>().is_ok() && !(uri.starts_with("file:") && uri.contains(['?', '#']));
    (!is_valid).then(|| {
        escaped(uri.as_bytes(), |rest| match rest {
            [b'%', high, low, ..] => high.is_ascii_hexdigit() && low.is_ascii_hexdigit(),
            _ => b"/:-._~".contains(&rest[0]),
        })
    })
}

/// Maps each repaired URI back to the client's original spelling, since the client may not recognise the repaired
/// one.
#[derive(Default)]
pub struct OriginalUris(HashMap<String, String>);

impl OriginalUris {
    /// Repairs the malformed URIs in the parameters of an incoming message, and remembers their original spellings.
    pub fn repair(&mut self, params: &mut Value) {
        for_each_uri(params, &mut |uri| match repaired(uri) {
            Some(repaired) => drop(self.0.insert(repaired.clone(), std::mem::replace(uri, repaired))),
            None => drop(self.0.remove(uri)),
        });
    }

    /// Puts the client's original spellings back into an outgoing message.
    pub fn restore(&self, sent: &mut Value) {
        if !self.0.is_empty() {
            for_each_uri(sent, &mut |uri| self.0.get(uri).into_iter().for_each(|own| uri.clone_from(own)));
        }
    }
}

fn for_each_uri(value: &mut Value, change: &mut dyn FnMut(&mut String)) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| for_each_uri(item, change)),
        Value::Object(fields) => {
            for field in fields {
                match (field.0.as_str(), field.1) {
                    ("uri" | "rootUri", Value::String(uri)) => change(uri),
                    // In the result of a rename, the URIs are the keys of the `changes` object.
                    ("changes", Value::Object(files)) => {
                        for (mut uri, edits) in std::mem::take(files) {
                            change(&mut uri);
                            files.insert(uri, edits);
                        }
                    }
                    (_, inner) => for_each_uri(inner, change),
                }
            }
        }
        _ => {}
    }
}
