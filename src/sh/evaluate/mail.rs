//! Announces new mail at the prompt of an interactive `sh`, as `$MAIL`, `$MAILPATH` and `$MAILCHECK` specify.

use std::collections::BTreeMap;
use std::time::{Instant, SystemTime};

use super::Interpreter;
use crate::sys::path::as_path;
use crate::value::Text;

const DEFAULT_SECONDS: u64 = 600;
const DEFAULT_MESSAGE: &str = "you have mail";

/// A mailbox's modification time and size, or `None` if it is missing or empty.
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

/// Splits an entry of `$MAILPATH` into a path and an optional message, at the first unescaped `%`.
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
    /// If a check is due, returns a message line for each mailbox that has changed since the last check.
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
            // Mail that is already there when a mailbox is first watched is not announced.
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
