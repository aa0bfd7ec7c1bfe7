//! Builds the text of the prompt, from the user's prompt functions or else the default.

use std::cell::OnceCell;
use std::time::Duration;

use hashbrown::HashSet;
use unicode_width::UnicodeWidthStr;

use super::layout::{Place, Spans, end_of, truncated, without_escapes};
use super::{hooks, terminal};
use crate::exec::Session;
use crate::highlight::in_one_color;
use crate::highlight::theme::{ColorRole, Theme};
use crate::line::Line;
use crate::stdlib::prompt::git::Repository;
use crate::stdlib::prompt::location_info;
use crate::value::{Mode, Runtime};
use crate::vm::Vm;

/// The prompt shown before each line of a multi-line command after the first.
pub const CONTINUATION: &str = "... ";
/// The default prompt shows how long a command took if it took at least this long.
const SLOW: Duration = Duration::from_secs(2);
const MAX_NAME_WIDTH: usize = 32;
const ROOT: &str = "root";

/// Returns multi-line text as it is displayed, with the continuation prompt after each line break.
pub fn continued(entry: &str) -> String {
    entry.replace('\n', &format!("\n{CONTINUATION}"))
}

/// The left and right prompts. Their only escape sequences are colours and styles.
#[derive(Clone)]
pub struct Prompt {
    pub left: String,
    pub right: String,
}

impl Prompt {
    pub fn cursor_place(&self, line: &Line) -> Place {
        let shown = in_one_color(Theme::Bare, ColorRole::Plain, line.before_cursor()).render_simple();
        end_of(&format!("{}{}", self.left, continued(&shown)), terminal::size().columns)
    }

    /// Erases the prompt and the line from the screen.
    pub fn erase(&self, line: &Line) {
        let rows = self.cursor_place(line).row.min(terminal::size().rows.into());
        terminal::write(format!("\r{}\x1b[J", "\x1b[A".repeat(rows)));
    }
}

#[derive(Default)]
pub struct Prompter {
    /// The prompt functions that failed on their last call. Their errors are not reported again until they have
    /// succeeded.
    failing: HashSet<&'static str>,
    user: OnceCell<String>,
}

impl Prompter {
    pub fn prompt(&mut self, vm: &mut Vm, theme: Theme) -> Prompt {
        let left = self.custom(vm, "elkPrompt", theme).unwrap_or_else(|| self.standard(vm).paint(theme));
        let right = self.custom(vm, "elkRightPrompt", theme).unwrap_or_default().replace(['\n', '\t'], " ");
        Prompt { left, right }
    }

    fn custom(&mut self, vm: &mut Vm, name: &'static str, theme: Theme) -> Option<String> {
        let function = vm.shell.function(name)?;
        let result = hooks::preserving_status(vm, |vm| {
            let value = vm.call(&function, &mut [], Mode::USED)?;
            (!value.is_nil()).then(|| value.to_text(vm)).transpose()
        });
        match result {
            Ok(text) => {
                self.failing.remove(name);
                Some(without_escapes(&text?, theme != Theme::Bare))
            }
            Err(error) => {
                if self.failing.insert(name) {
                    hooks::report(vm, &error);
                }
                None
            }
        }
    }

    fn standard(&self, vm: &Vm) -> Spans {
        let (session, state) = (vm.session(), vm.shell.prompt_state());
        let (failure, duration) = (state.failure.borrow().clone(), state.duration.get());
        let bracketed = |name: String| format!("({})", truncated(&name, MAX_NAME_WIDTH));
        let room = usize::from(terminal::size().columns) * 2 / 5;
        let is_root = crate::sys::users::is_root();
        let parts = [
            (ColorRole::Environment, location_info::virtual_environment(session).map(bracketed)),
            (if is_root { ColorRole::Root } else { ColorRole::Host }, self.identity(session, is_root)),
            (ColorRole::Directory, Some(shortened(&location_info::shown_directory(session), room))),
            (ColorRole::Branch, git_state(session)),
            (ColorRole::Duration, (duration >= SLOW).then(|| format_duration(duration))),
            (ColorRole::Status, failure.map(|failure| format!("[{failure}]"))),
        ];
        let mut prompt = Spans::default();
        for (color_role, text) in parts.into_iter().filter_map(|(color_role, text)| Some((color_role, text?)))
        {
            prompt.push(ColorRole::Plain, if prompt.width() > 0 { " " } else { "" });
            prompt.push(color_role, &text);
        }
        // Editors that drive a remote shell set `TERM=dumb` and wait for a prompt that ends in `$`.
        prompt.push(ColorRole::Plain, if terminal::is_dumb(session) { "$ " } else { "> " });
        prompt
    }

    /// Returns who the user is, for the prompt: `user@host` over ssh, and otherwise `root` if the user is root and
    /// `$ELK_DEFAULT_USER` is not `root`.
    fn identity(&self, session: &Session, is_root: bool) -> Option<String> {
        let user = || if is_root { ROOT } else { self.user.get_or_init(location_info::user) };
        match location_info::remote_host(session) {
            Some(host) => {
                Some(format!("{}@{}", truncated(user(), MAX_NAME_WIDTH), truncated(&host, MAX_NAME_WIDTH)))
            }
            None => {
                let is_usual =
                    session.variable("ELK_DEFAULT_USER").is_some_and(|name| *name == *ROOT.as_bytes());
                (is_root && !is_usual).then(|| ROOT.to_owned())
            }
        }
    }
}

/// Returns the git branch and any operation in progress, such as `(main)` or `(main|MERGING)`.
fn git_state(session: &Session) -> Option<String> {
    let repository = Repository::find(session)?;
    let operation = repository.operation();
    let branch = operation.as_ref().and_then(|_| repository.rebased_branch());
    let branch = branch.or_else(|| repository.tag()).or_else(|| repository.branch());
    let parts: Vec<String> =
        branch.map(|name| truncated(&name, MAX_NAME_WIDTH)).into_iter().chain(operation).collect();
    (!parts.is_empty()).then(|| format!("({})", parts.join("|")))
}

/// Shortens the directories in a path to their first letters, from the left, until it fits in `room` columns. The
/// last name is never shortened.
fn shortened(path: &str, room: usize) -> String {
    let mut names: Vec<&str> = path.split('/').collect();
    let mut width = path.width();
    let parents = names.len() - 1;
    for name in &mut names[..parents] {
        let kept = name.char_indices().nth(1 + usize::from(name.starts_with('.')));
        if let Some((end, _)) = kept.filter(|_| width > room) {
            width = width.saturating_sub(name[end..].width());
            *name = &name[..end];
        }
    }
    names.join("/")
}

fn format_duration(duration: Duration) -> String {
    match duration.as_secs() {
        ..60 => format!("{:.1}s", duration.as_secs_f64()),
        seconds @ ..3600 => format!("{}m{:02}s", seconds / 60, seconds % 60),
        seconds => format!("{}h{:02}m", seconds / 3600, seconds / 60 % 60),
    }
}
