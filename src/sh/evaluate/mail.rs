//! Tells the user of an interactive pure sh about new mail, as `$MAIL`, `$MAILPATH` and `$MAILCHECK` ask.

use std::collections::BTreeMap;
use std::time::{Instant, SystemTime};

use super::Interpreter;
use crate::sys::path::as_path;
use crate::value::Text;

const DEFAULT_SECONDS: u64 = 600;
const DEFAULT_MESSAGE: &str = "you have mail";

/// A file's time of change and its size. `None` for one that is missing or empty.
type Stamp = Option<(SystemTime, u64)>;

#[derive(Default)]
pub(super) struct Mailboxes {
    stamps: BTreeMap<Vec<u8>, Stamp>,
    last_check: Option<Instant>,
}

fn stamp(path: &[u8]) -> Stamp {
    let file = std::fs::metadata(as_path(path)).ok().filter(|file| file.len() > 0)?;
    Some((file.modified().ok()?, file.len()))
}

/// An entry of `$MAILPATH` is a path, and then a message after the first `%` that has no backslash before it.
fn path_and_message(mut entry: &[u8]) -> (Vec<u8>, Option<Text>) {
    let mut path = Vec::new();
    loop {
        entry = match entry {
            [] => return (path, None),
            [b'%', message @ ..] => return (path, Some(Text::new(message))),
            [b'\\', byte @ b'%', rest @ ..] | [byte, rest @ ..] => {
                path.push(*byte);
                rest
            }
        };
    }
}

impl Mailboxes {
    /// A line for each file that has been written to since the last check, if a check is due.
    pub fn take_notices(&mut self, sh: &mut Interpreter) -> Vec<u8> {
        let watched: Vec<_> = match sh.session.variable("MAILPATH") {
            Some(list) => list.split(|&byte| byte == b':').map(path_and_message).collect(),
            None => sh.session.variable("MAIL").map(|path| (path.to_vec(), None)).into_iter().collect(),
        };
        let seconds = sh.session.variable("MAILCHECK").and_then(|seconds| seconds.to_string().parse().ok());
        let is_due =
            self.last_check.is_none_or(|last| last.elapsed().as_secs() >= seconds.unwrap_or(DEFAULT_SECONDS));
        if is_due {
            self.last_check = Some(Instant::now());
        }
        let mut notices = Vec::new();
        for (path, message) in watched {
            // What a file holds when it is first named is not news.
            let known = self.stamps.entry(path.clone()).or_insert_with(|| stamp(&path));
            if !is_due {
                continue;
            }
            let current = stamp(&path);
            let has_news = current.is_some() && current != *known;
            *known = current;
            if has_news {
                notices
                    .extend(&*message.map_or(DEFAULT_MESSAGE.into(), |message| sh.expand_prompt(&message)));
                notices.push(b'\n');
            }
        }
        notices
    }
}
