//! The user, host, directory and virtual environment that the prompt shows, with control characters escaped.

use crate::exec::Session;
use crate::source::printable;
use crate::sys::host;
use crate::sys::path::{as_path, bytes_of};
use crate::sys::users::{self, Account};
use crate::value::Text;

/// Like [`printable`], but also escapes line breaks and tabs, so that the text stays on one line.
pub fn one_line(bytes: &[u8]) -> String {
    printable(bytes).replace('\n', "\\n").replace('\t', "\\t")
}

/// The working directory, or the name that it had if it has been deleted.
pub fn directory(session: &Session) -> Text {
    let found = session.environment.borrow().working_directory();
    found.or_else(|| session.variable("PWD")).unwrap_or_else(|| ".".into())
}

/// The working directory, with the home directory as `~`.
pub fn shown_directory(session: &Session) -> String {
    shown_path(session, &directory(session))
}

/// The path, with the home directory as `~`.
pub fn shown_path(session: &Session, path: &[u8]) -> String {
    let home = session.home().filter(|home| home.len() > 1);
    match home.and_then(|home| as_path(path).strip_prefix(as_path(&home)).ok()) {
        Some(rest) if rest.as_os_str().is_empty() => "~".to_owned(),
        Some(rest) => format!("~/{}", one_line(bytes_of(&rest))),
        None => one_line(path),
    }
}

/// The name of the active Python or Conda environment.
pub fn virtual_environment(session: &Session) -> Option<String> {
    let set = |name| session.variable(name).filter(|value| !value.is_empty());
    let path = set("VIRTUAL_ENV").or_else(|| set("CONDA_DEFAULT_ENV"))?;
    Some(one_line(bytes_of(&as_path(&path).file_name()?)))
}

/// The effective user's name, or the user ID if it has none. The lookup may query a directory service such as LDAP.
pub fn user() -> String {
    let id = users::effective_user_id();
    Account::with_id(id).map_or_else(|| id.to_string(), |user| one_line(user.name.as_bytes()))
}

/// This machine's name without its domain, if the user is logged in over ssh.
pub fn remote_host(session: &Session) -> Option<String> {
    let is_set = |name: &&str| session.variable(name).is_some_and(|value| !value.is_empty());
    ["SSH_CONNECTION", "SSH_CLIENT", "SSH_TTY"].into_iter().find(is_set)?;
    let name = host::name().ok()?;
    name.split(|&byte| byte == b'.').next().map(one_line)
}
