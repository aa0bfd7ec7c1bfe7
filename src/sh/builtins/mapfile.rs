//! bash's `mapfile` and `readarray` builtins, which read lines into an array.

use super::{Flags, variable_name};
use crate::exec::{Key, Name, ReadStop};
use crate::sh::Interpreter;
use crate::sh::format::quote::single_quoted;
use crate::sh::variables::{Place, Selector};
use crate::value::{Error, Result, Text};

builtins! {
    /// Reads lines into an array, by default `MAPFILE`. `-t` drops their line breaks, and `-d` sets the character that
    /// ends them. `-s` skips some, `-n` stops after some, `-O` stores from that index on, and `-u` reads another descriptor.
    /// `-C` runs a command with the index and the line, once in every `-c` lines.
    ///
    ///     > mapfile -t -s 1 lines < <(seq 3); echo ${lines[@]}
    ///     2 3
    "mapfile" "[-t] [-d CHARACTER] [-n COUNT] [-s COUNT] [-O INDEX] [-u NUMBER] [-C COMMAND [-c COUNT]] [NAME]", Extension, WhenStreamed, mapfile;

    /// The same as `mapfile`.
    ///
    ///     > readarray -t lines < <(seq 3); echo ${#lines[@]}
    ///     3
    "readarray" "[-t] [OPTION...] [NAME]", Extension, WhenStreamed, mapfile;
}

/// How many lines are read between two calls of the `-C` callback, unless `-c` is given.
const DEFAULT_CALLBACK_INTERVAL: usize = 5000;

fn mapfile(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let (flags, operands) = Flags::read(arguments, "c:C:d:n:O:s:tu:")?;
    let name = operands.first().map_or(Ok(Name::new(b"MAPFILE")), |name| variable_name(name))?;
    let (name, input) = (sh.resolve_array(name)?, sh.descriptors.require(flags.count(b'u')?.unwrap_or(0))?);
    let delimiter = flags.value(b'd').map_or(b'\n', |text| text.first().copied().unwrap_or(0));
    let (skipped, origin) = (flags.count::<usize>(b's')?.unwrap_or(0), flags.count::<u32>(b'O')?);
    let (limit, quantum) = (
        flags.count::<usize>(b'n')?.filter(|&count| count > 0),
        flags.count(b'c')?.unwrap_or(DEFAULT_CALLBACK_INTERVAL),
    );
    if quantum == 0 {
        return Err(Error::other("the count after `-c` must be at least 1"));
    } else if origin.is_none() || sh.is_associative(name) {
        sh.assign_values(name, [])?;
    }
    let _blocks = (limit.is_none() && !flags.has(b'C')).then(|| input.read_in_blocks());
    for number in
        (0usize..).take_while(|&number| limit.is_none_or(|limit| number < limit.saturating_add(skipped)))
    {
        let mut line = Vec::new();
        while input.read_until(delimiter, &mut line)? == ReadStop::Trap {
            sh.handle_pending_signals(0)?;
        }
        if line.is_empty() || sh.jump.is_some() {
            break;
        }
        let Some(count) = number.checked_sub(skipped) else { continue };
        line.pop_if(|last| *last == delimiter && flags.has(b't'));
        line.truncate(memchr::memchr(0, &line).unwrap_or(line.len()));
        let index = i64::from(origin.unwrap_or(0)) + count as i64;
        if let Some(command) = flags.value(b'C').filter(|_| (count + 1) % quantum == 0) {
            sh.evaluate(
                "mapfile",
                [command, index.to_string().as_bytes(), &single_quoted(&line)].join(&b' '),
            )?;
        }
        sh.set(&Place { name, selector: Selector::One(Key::Index(index)) }, Text::copy_of(&line)?, false)?;
    }
    Ok(0)
}
