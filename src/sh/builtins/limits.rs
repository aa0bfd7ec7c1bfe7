//! What children inherit from the process: `umask` and `ulimit`.

use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit, setrlimit};
use nix::sys::stat::{self, Mode};

use super::{options, usage_error};
use crate::sh::{Interpreter, Scope};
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
    "ulimit" "[-S|-H] [-a|-cdefilmnqrstuvx] [LIMIT]", Intrinsic, InPipeline, ulimit;
}

fn umask(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let (flags, operands) = options(arguments, "Sp")?;
    let current = stat::umask(Mode::empty());
    stat::umask(current);
    if let Some(written) = operands.first() {
        let octal = u32::from_str_radix(&written.to_string(), 8).ok().filter(|mask| *mask <= 0o7777);
        let mask = octal.or_else(|| changed_permissions(!current.bits(), written).map(|allowed| !allowed));
        let mask = mask.ok_or_else(|| Error::other(format!("`{written}` is not a mask")))?;
        stat::umask(Mode::from_bits_truncate(mask & 0o777));
        return Ok(0);
    }
    let class = |(who, shift): (char, u32)| {
        let allowed =
            [('r', 4), ('w', 2), ('x', 1)].into_iter().filter(|(_, bit)| current.bits() >> shift & bit == 0);
        format!("{who}={}", allowed.map(|(letter, _)| letter).collect::<String>())
    };
    let shown = match flags.contains('S') {
        true => [('u', 6), ('g', 3), ('o', 0)].map(class).join(","),
        false => format!("{:04o}", current.bits()),
    };
    let prefix = if flags.contains('p') { "umask " } else { "" };
    sh.print(format!("{prefix}{shown}\n").as_bytes()).map(|()| 0)
}

/// Applies clauses such as `u=rwx,g=u-w`.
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

/// The option, the resource, the unit in which it is written, and its description.
type Limit = (char, Resource, u64, &'static str);

const LIMITS: [Limit; 15] = [
    ('c', Resource::RLIMIT_CORE, 1024, "core file size (KiB)"),
    ('d', Resource::RLIMIT_DATA, 1024, "data size (KiB)"),
    ('e', Resource::RLIMIT_NICE, 1, "scheduling priority"),
    ('f', Resource::RLIMIT_FSIZE, 1024, "file size (KiB)"),
    ('i', Resource::RLIMIT_SIGPENDING, 1, "pending signals"),
    ('l', Resource::RLIMIT_MEMLOCK, 1024, "locked memory (KiB)"),
    ('m', Resource::RLIMIT_RSS, 1024, "resident memory (KiB)"),
    ('n', Resource::RLIMIT_NOFILE, 1, "open files"),
    ('q', Resource::RLIMIT_MSGQUEUE, 1, "message queues (bytes)"),
    ('r', Resource::RLIMIT_RTPRIO, 1, "real-time priority"),
    ('s', Resource::RLIMIT_STACK, 1024, "stack size (KiB)"),
    ('t', Resource::RLIMIT_CPU, 1, "processor time (seconds)"),
    ('u', Resource::RLIMIT_NPROC, 1, "user processes"),
    ('v', Resource::RLIMIT_AS, 1024, "virtual memory (KiB)"),
    ('x', Resource::RLIMIT_LOCKS, 1, "file locks"),
];

fn ulimit(sh: &mut Interpreter, mut arguments: &[Text]) -> Result<i32> {
    let allowed: String = LIMITS.iter().map(|limit| limit.0).chain("SHa".chars()).collect();
    let mut which = String::new();
    loop {
        let (flags, rest) = options(arguments, &allowed)?;
        which.extend(flags.matches(['S', 'H']));
        if flags.contains('a') && !rest.is_empty() {
            return Err(usage_error("`-a` only shows the limits"));
        }
        let letters = if flags.trim_matches(['S', 'H']).is_empty() { "f" } else { &flags };
        let chosen: Vec<&Limit> = LIMITS.iter().filter(|limit| letters.contains([limit.0, 'a'])).collect();
        for &&(letter, resource, unit, description) in &chosen {
            // The standard counts these two in blocks of 512 bytes.
            let is_in_blocks = sh.is_posix() && matches!(letter, 'c' | 'f');
            let unit = if is_in_blocks { 512 } else { unit };
            let description =
                if is_in_blocks { description.replace("KiB", "blocks") } else { description.into() };
            let failed = |errno| Error::io("change the limit on", description.as_bytes(), errno);
            let (soft, hard) = getrlimit(resource).map_err(failed)?;
            let Some(written) = rest.first() else {
                let value = if which == "H" { hard } else { soft };
                let shown =
                    if value == RLIM_INFINITY { "unlimited".into() } else { (value / unit).to_string() };
                let label =
                    if chosen.len() > 1 { format!("{description:<28}-{letter}  ") } else { String::new() };
                sh.print(format!("{label}{shown}\n").as_bytes())?;
                continue;
            };
            let value = match &*written.to_string() {
                // As in bash, a soft limit goes as high as it can.
                "unlimited" if which == "S" => Some(hard),
                "unlimited" => Some(RLIM_INFINITY),
                "soft" => Some(soft),
                "hard" => Some(hard),
                digits => digits.parse::<u64>().ok().and_then(|count| count.checked_mul(unit)),
            };
            let value = value.ok_or_else(|| usage_error(format!("`{written}` is not a limit")))?;
            let (new_soft, mut new_hard) =
                (if which == "H" { soft } else { value }, if which == "S" { hard } else { value });
            if sh.scope == Scope::Command {
                // A hard limit could never be raised again.
                new_hard = new_hard.max(hard);
                sh.outer_limits.push((resource, soft));
            }
            setrlimit(resource, new_soft, new_hard).map_err(failed)?;
            crate::sys::stack::note_new_limit();
        }
        arguments = rest.get(1..).unwrap_or_default();
        match arguments.first() {
            None => return Ok(0),
            Some(next) if next.starts_with(b"-") => {}
            Some(_) => return Err(usage_error("too many arguments")),
        }
    }
}

impl Interpreter {
    /// Takes back the limits that `$:` has set for itself.
    pub(in crate::sh) fn restore_limits(&mut self) {
        for (resource, soft) in self.outer_limits.drain(..).rev() {
            // A soft limit can always go back to where it was, under a hard one that has not come down.
            let _ = getrlimit(resource).and_then(|(_, hard)| setrlimit(resource, soft, hard));
        }
    }
}
