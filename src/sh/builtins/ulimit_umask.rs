//! The `umask` and `ulimit` builtins, which set process attributes that children inherit.

use super::{options, usage_error};
use crate::sh::{Interpreter, Scope};
use crate::sys::limits::LinuxResource::*;
use crate::sys::limits::{self, Resource, UNLIMITED};
use crate::sys::{Errno, permissions};
use crate::value::{Error, Result, Text};

builtins! {
    /// Shows or sets the permissions that new files do not get, in octal or as `chmod` writes them.
    ///
    ///     > umask 027; umask -S
    ///     u=rwx,g=rx,o=
    "umask" "[-S|-p] [MASK]", Intrinsic, InPipeline, umask;

    /// Shows or sets a limit on resources: both its values, or with `-S` or `-H` the soft or the hard one.
    /// `-a` lists the limits and their options.
    ///
    ///     > ulimit -n 256; ulimit -n
    ///     256
    "ulimit" "[-S|-H] [-a|-cdefilmnpqrstuvxR] [LIMIT]", Intrinsic, InPipeline, ulimit;
}

/// Parses a number that consists only of digits. `from_str_radix` alone would also accept a leading `+`.
fn unsigned(text: &[u8], radix: u32) -> Option<u64> {
    u64::from_str_radix(str::from_utf8(text).ok().filter(|text| !text.starts_with('+'))?, radix).ok()
}

fn umask(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let (flags, operands) = options(arguments, "Sp")?;
    let mut current = permissions::umask();
    if let Some(written) = operands.first() {
        let octal = unsigned(written, 8).filter(|mask| *mask <= 0o7777).map(|mask| mask as u32);
        let symbolic = || {
            let allowed = changed_permissions(!current, written)?;
            (!sh.follows_bash() || written.split(|&byte| byte == b',').all(is_plain_clause))
                .then_some(!allowed)
        };
        let mask =
            octal.or_else(symbolic).ok_or_else(|| Error::other(format!("`{written}` is not a mask")))?;
        current = mask & 0o777;
        permissions::set_umask(current);
        if !sh.follows_bash() || !flags.contains('S') {
            return Ok(0);
        }
    }
    let class = |(who, shift): (char, u32)| {
        let allowed =
            [('r', 4), ('w', 2), ('x', 1)].into_iter().filter(|(_, bit)| current >> shift & bit == 0);
        format!("{who}={}", allowed.map(|(letter, _)| letter).collect::<String>())
    };
    let shown = match flags.contains('S') {
        true => [('u', 6), ('g', 3), ('o', 0)].map(class).join(","),
        false => format!("{current:04o}"),
    };
    let prefix = match flags.contains('p') && operands.is_empty() {
        true if flags.contains('S') && sh.follows_bash() => "umask -S ",
        true => "umask ",
        false => "",
    };
    sh.print(format!("{prefix}{shown}\n").as_bytes()).map(|()| 0)
}

/// Whether bash accepts this clause of a symbolic mask: it allows one operator, followed only by `r`, `w` and `x`.
fn is_plain_clause(clause: &[u8]) -> bool {
    clause.iter().skip_while(|byte| b"ugoa".contains(byte)).skip(1).all(|byte| b"rwx".contains(byte))
}

/// Applies symbolic clauses such as `u=rwx,g=u-w` to permission bits. Returns `None` if they are invalid.
fn changed_permissions(mut allowed: u32, clauses: &[u8]) -> Option<u32> {
    let is_operator = |byte: &u8| b"+-=".contains(byte);
    let had_execute = allowed & 0o111 != 0;
    for clause in clauses.split(|&byte| byte == b',') {
        let (who, actions) = clause.split_at(clause.iter().position(is_operator)?);
        let class = |letter: &u8| Some([0o700, 0o070, 0o007, 0o777][memchr::memchr(*letter, b"ugoa")?]);
        let who = if who.is_empty() {
            0o777
        } else {
            who.iter().try_fold(0, |all, letter| Some(all | class(letter)?))?
        };
        for action in actions.chunk_by(|_, next| !is_operator(next)) {
            let permission = |letter: &u8| match letter {
                b'r' | b'w' | b'x' => Some(4 >> memchr::memchr(*letter, b"rwx")?),
                b'X' => Some(u32::from(had_execute)),
                b's' | b't' => Some(0),
                _ => memchr::memchr(*letter, b"ogu")
                    .filter(|_| action.len() == 2)
                    .map(|class| allowed >> (3 * class) & 7),
            };
            let what = who
                & (0o111 * action[1..].iter().try_fold(0, |all, letter| Some(all | permission(letter)?))?);
            allowed = match action[0] {
                b'+' => allowed | what,
                b'-' => allowed & !what,
                _ => allowed & !who | what,
            };
        }
    }
    Some(allowed)
}

/// A resource limit that `ulimit` knows.
struct Limit {
    letter: u8,
    /// `None` for `-p`, the size of an atomic pipe write, which is a constant and not a real limit.
    resource: Option<Resource>,
    /// The multiplier from the user's number to the system's, such as 1024 for a limit given in KiB.
    unit: u64,
    description: &'static str,
    /// The name and the unit that bash prints for this limit.
    in_bash: (&'static str, &'static str),
}

const fn limit(
    letter: u8,
    resource: Resource,
    unit: u64,
    description: &'static str,
    in_bash: (&'static str, &'static str),
) -> Limit {
    Limit { letter, resource: Some(resource), unit, description, in_bash }
}

static LIMITS: [Limit; 17] = [
    limit(
        b'R',
        Resource::on_linux(RealTimeRun),
        1,
        "real-time run (microseconds)",
        ("real-time non-blocking time", "microseconds"),
    ),
    limit(b'c', Resource::CORE_SIZE, 1024, "core file size (KiB)", ("core file size", "blocks")),
    limit(b'd', Resource::DATA_SIZE, 1024, "data size (KiB)", ("data seg size", "kbytes")),
    limit(b'e', Resource::on_linux(Nice), 1, "scheduling priority", ("scheduling priority", "")),
    limit(b'f', Resource::FILE_SIZE, 1024, "file size (KiB)", ("file size", "blocks")),
    limit(b'i', Resource::on_linux(PendingSignals), 1, "pending signals", ("pending signals", "")),
    limit(b'l', Resource::LOCKED_MEMORY, 1024, "locked memory (KiB)", ("max locked memory", "kbytes")),
    limit(b'm', Resource::RESIDENT_MEMORY, 1024, "resident memory (KiB)", ("max memory size", "kbytes")),
    limit(b'n', Resource::OPEN_FILES, 1, "open files", ("open files", "")),
    Limit {
        letter: b'p',
        resource: None,
        unit: 512,
        description: "pipe size (blocks)",
        in_bash: ("pipe size", "512 bytes"),
    },
    limit(
        b'q',
        Resource::on_linux(MessageQueues),
        1,
        "message queues (bytes)",
        ("POSIX message queues", "bytes"),
    ),
    limit(b'r', Resource::on_linux(RealTimePriority), 1, "real-time priority", ("real-time priority", "")),
    limit(b's', Resource::STACK_SIZE, 1024, "stack size (KiB)", ("stack size", "kbytes")),
    limit(b't', Resource::PROCESSOR_TIME, 1, "processor time (seconds)", ("cpu time", "seconds")),
    limit(b'u', Resource::PROCESSES, 1, "user processes", ("max user processes", "")),
    limit(b'v', Resource::ADDRESS_SPACE, 1024, "virtual memory (KiB)", ("virtual memory", "kbytes")),
    limit(b'x', Resource::on_linux(FileLocks), 1, "file locks", ("file locks", "")),
];

/// The parsed arguments of `ulimit`.
#[derive(Default)]
struct Request<'a> {
    is_soft: bool,
    is_hard: bool,
    /// Each limit that was named, with its new value, or with `None` if it is to be printed.
    limits: Vec<(&'static Limit, Option<&'a [u8]>)>,
}

impl<'a> Request<'a> {
    fn read(sh: &Interpreter, mut arguments: &'a [Text]) -> Result<Request<'a>> {
        let available = || LIMITS.iter().filter(|limit| limit.resource.is_none_or(Resource::exists));
        let named = |letter: u8| available().filter(move |limit| limit.letter == letter);
        let (mut request, mut shows_all, mut has_options) = (Request::default(), false, true);
        while let Some(word) = arguments.split_off_first() {
            let value = match &**word {
                b"--" if std::mem::take(&mut has_options) => continue,
                [b'-', rest @ ..] if has_options && !rest.is_empty() => {
                    let length = rest.iter().skip(1).take_while(|byte| !byte.is_ascii_digit()).count() + 1;
                    for &letter in &rest[..length] {
                        match (letter, named(letter).next()) {
                            (b'S', _) => request.is_soft = true,
                            (b'H', _) => request.is_hard = true,
                            (b'a', _) => shows_all = true,
                            (_, Some(limit)) => request.limits.push((limit, None)),
                            _ => return Err(usage_error(format!("unknown option `{word}`"))),
                        }
                    }
                    if length == rest.len() { continue } else { &rest[length..] }
                }
                value => value,
            };
            if request.limits.is_empty() {
                request.limits.extend(named(b'f').map(|limit| (limit, None)));
            }
            // bash applies a value only to the limit just before it, and ignores a surplus value. Otherwise a value
            // applies to every limit named since the previous value.
            let open = request.limits.iter_mut().rev().take_while(|(_, value)| value.is_none());
            let open = Vec::from_iter(open.take(if sh.follows_bash() { 1 } else { usize::MAX }));
            if !sh.follows_bash() && shows_all {
                return Err(usage_error("`-a` only shows the limits"));
            }
            if !sh.follows_bash() && open.is_empty() {
                return Err(usage_error("too many arguments"));
            }
            for (_, slot) in open {
                *slot = Some(value);
            }
        }
        if shows_all {
            let is_listed = |limit: &&Limit| sh.follows_bash() || !b"Rp".contains(&limit.letter);
            request.limits = available().filter(is_listed).map(|limit| (limit, None)).collect();
        } else if request.limits.is_empty() {
            request.limits.extend(named(b'f').map(|limit| (limit, None)));
        }
        Ok(request)
    }
}

impl Limit {
    /// Returns the limit's unit and description. POSIX counts file sizes in blocks of 512 bytes.
    fn measure(&self, sh: &Interpreter) -> (u64, String) {
        match sh.is_posix() && b"cf".contains(&self.letter) {
            true => (512, self.description.replace("KiB", "blocks")),
            false => (self.unit, self.description.into()),
        }
    }

    fn label(&self, sh: &Interpreter) -> String {
        let letter = char::from(self.letter);
        match self.in_bash {
            _ if !sh.follows_bash() => format!("{:<28}-{letter}  ", self.measure(sh).1),
            (name, "") => format!("{name:<20} {:>20}", format!("(-{letter}) ")),
            (name, unit) => format!("{name:<20} {:>20}", format!("({unit}, -{letter}) ")),
        }
    }
}

fn ulimit(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    const PIPE_SIZE: u64 = crate::sys::fd::PIPE_BUF as u64;
    let request = Request::read(sh, arguments)?;
    let (is_only_soft, is_only_hard) =
        (request.is_soft && !request.is_hard, request.is_hard && !request.is_soft);
    let shown = request.limits.iter().filter(|(_, value)| value.is_none() || sh.follows_bash());
    let has_labels = shown.count() > 1;
    for (limit, written) in request.limits {
        let (unit, description) = limit.measure(sh);
        let failed = |errno| Error::io("change the limit on", description.as_bytes(), errno);
        let fixed = Ok(limits::Limit { soft: PIPE_SIZE, hard: PIPE_SIZE });
        let limits::Limit { soft, hard } = limit.resource.map_or(fixed, limits::get).map_err(failed)?;
        let Some(written) = written.map(String::from_utf8_lossy) else {
            let value = if is_only_hard { hard } else { soft };
            let shown = if value == UNLIMITED { "unlimited".into() } else { (value / unit).to_string() };
            let label = if has_labels { limit.label(sh) } else { String::new() };
            sh.print(format!("{label}{shown}\n").as_bytes())?;
            continue;
        };
        let value = match &*written {
            // As in bash, `ulimit -S unlimited` raises the soft limit to the hard limit.
            "unlimited" if is_only_soft && !sh.is_posix() => Some(hard),
            "unlimited" => Some(UNLIMITED),
            "soft" => Some(soft),
            "hard" => Some(hard),
            digits => unsigned(digits.as_bytes(), 10).and_then(|count| count.checked_mul(unit)),
        };
        let value = value.ok_or_else(|| {
            let message = format!("`{written}` is not a limit");
            if sh.follows_bash() { Error::other(message) } else { usage_error(message) }
        })?;
        let new = limits::Limit {
            soft: if is_only_hard { soft } else { value },
            hard: if is_only_soft { hard } else { value },
        };
        let resource = limit.resource.ok_or_else(|| failed(Errno::EINVAL))?;
        match sh.scope {
            Scope::Command => sh.outer_limits.push(limits::set_temporarily(resource, new).map_err(failed)?),
            _ => limits::set(resource, new).map_err(failed)?,
        }
    }
    Ok(0)
}

impl Interpreter {
    /// Restores the resource limits that the code after `$:` changed with `ulimit`.
    pub(in crate::sh) fn restore_limits(&mut self) {
        self.outer_limits.drain(..).rev().for_each(limits::Saved::restore);
    }
}
