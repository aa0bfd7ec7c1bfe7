//! Time zones: finding the one that `$TZ` names, and converting between instants and wall-clock times.

use std::cell::RefCell;
use std::ffi::OsString;

use bstr::ByteSlice;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};
use jiff::{SignedDuration, Timestamp, civil};

use super::{Instant, SHOWN};
use crate::source::{Diagnostic, nearest};
use crate::sys::local_time;
use crate::value::{Result, Runtime, quoted};

#[derive(Clone)]
pub enum Zone {
    Known(TimeZone),
    /// A zone that the C library resolves, for a `$TZ` such as `CET-1CEST`. POSIX leaves its daylight saving dates
    /// to the system, so only the C library is sure to agree with `date`.
    System,
}

thread_local! {
    /// A cache of the last value of `$TZ`, with its zone if it names one.
    static LOCAL: RefCell<Option<(Option<OsString>, Option<Zone>)>> = const { RefCell::new(None) };
}

/// Whether `name` starts like a POSIX time zone rule, with an abbreviation and an offset, as `CET-1` does.
fn has_offset(name: &[u8]) -> bool {
    let name = name.strip_prefix(b":").unwrap_or(name);
    let length = match name {
        [b'<', ..] => name.find_byte(b'>').map_or(0, |end| end + 1),
        _ => name.iter().take_while(|byte| byte.is_ascii_alphabetic()).count(),
    };
    length >= 3 && matches!(name[length..], [b'0'..=b'9', ..] | [b'+' | b'-', b'0'..=b'9', ..])
}

/// Looks up the zone for a value of `$TZ`. It avoids `TimeZone::system`, whose cache would keep the old zone for
/// minutes after a script sets `$TZ`.
fn find(name: Option<&[u8]>) -> Option<Zone> {
    // The zone database's `posix/` folder duplicates the zones, and jiff does not look in it.
    let name = name.map(|name| name.strip_prefix(b"posix/").unwrap_or(name));
    match (TimeZone::try_system_with_tz_env(name), name) {
        (Ok(zone), _) => Some(Zone::Known(zone)),
        // These mean UTC even on a system with no zone database, such as a small container.
        (_, None | Some(b":" | b":/etc/localtime" | b"GMT" | b"Etc/GMT" | b"Etc/UTC")) => Some(Zone::UTC),
        (_, Some(name)) => has_offset(name).then(|| {
            local_time::tzset();
            Zone::System
        }),
    }
}

fn unknown_zone(name: &[u8]) -> Diagnostic {
    let wanted = name.to_str_lossy();
    let names: Vec<String> = jiff::tz::db().available().map(|name| name.to_string()).collect();
    let is_city =
        |name: &&String| name.rsplit('/').next().is_some_and(|city| city.eq_ignore_ascii_case(&wanted));
    let hint = match names
        .iter()
        .find(is_city)
        .or_else(|| nearest(&wanted, &names).filter(|_| wanted.contains('/')))
    {
        Some(name) => format!("did you mean `{name}`?"),
        None if names.is_empty() => {
            "this system has no names of zones: install tzdata, or write `TZ=UTC`".into()
        }
        None => "write a name such as `Europe/Paris` or `UTC`, or a rule such as `CET-1`".into(),
    };
    Diagnostic::new(format!("`$TZ` is {}, which is no known time zone, so UTC is used", quoted(name, SHOWN)))
        .hint(hint)
}

impl Zone {
    pub const UTC: Zone = Zone::Known(TimeZone::UTC);

    pub fn fixed(offset: Offset) -> Zone {
        Zone::Known(TimeZone::fixed(offset))
    }

    pub fn local(runtime: &mut dyn Runtime) -> Result<Zone> {
        let variable = std::env::var_os("TZ");
        let name = variable.as_ref().map(|name| name.as_encoded_bytes());
        let zone = LOCAL.with_borrow_mut(|last| match last {
            Some((last_variable, zone)) if *last_variable == variable => zone.clone(),
            _ => last.insert((variable.clone(), find(name))).1.clone(),
        });
        match zone {
            Some(zone) => Ok(zone),
            None => runtime.warn("time zone", &|| unknown_zone(name.unwrap_or_default())).map(|()| Zone::UTC),
        }
    }

    pub fn offset(&self, instant: Instant) -> Offset {
        let instant = instant.nearest_timestamp();
        match self {
            Zone::Known(zone) => zone.to_offset(instant),
            Zone::System => local_time::offset_at(instant.as_second())
                .and_then(|(seconds, _)| Offset::from_seconds(seconds).ok())
                .unwrap_or(Offset::UTC),
        }
    }

    pub fn abbreviation(&self, instant: Instant) -> String {
        let instant = instant.nearest_timestamp();
        match self {
            Zone::Known(zone) => zone.to_offset_info(instant).abbreviation().to_owned(),
            Zone::System => local_time::offset_at(instant.as_second()).unwrap_or_default().1,
        }
    }

    pub fn today(&self) -> civil::Date {
        let now = Timestamp::now();
        self.offset(now.into()).to_datetime(now).date()
    }

    /// The instant of a wall-clock time in this zone. A time that occurs twice resolves to the first, and one that
    /// daylight saving skips is moved forward by the gap.
    pub fn instant(&self, clock: civil::DateTime) -> Option<Instant> {
        if let Zone::Known(zone) = self {
            let (AmbiguousOffset::Unambiguous { offset }
            | AmbiguousOffset::Gap { before: offset, .. }
            | AmbiguousOffset::Fold { before: offset, .. }) = zone.to_ambiguous_timestamp(clock).offset();
            return Instant::of_clock(clock, offset);
        }
        let [before, after] = [-1, 1].map(|days| around(clock, days).map(|instant| self.offset(instant)));
        let fitting =
            |offset: Offset| Instant::of_clock(clock, offset).filter(|&at| self.offset(at) == offset);
        fitting(before?).or_else(|| fitting(after?)).or_else(|| Instant::of_clock(clock, before?))
    }

    /// The UTC offset that this zone calls `abbreviation`, looking up to half a year before and after `clock`.
    pub fn offset_named(&self, abbreviation: &str, clock: civil::DateTime) -> Option<Offset> {
        let mut instants = [0, -1, 1, -183, 183].into_iter().filter_map(|days| around(clock, days));
        let named =
            instants.find(|&instant| self.abbreviation(instant).eq_ignore_ascii_case(abbreviation))?;
        Some(self.offset(named))
    }
}

/// The instant `days` days from `clock`, with `clock` taken as UTC.
fn around(clock: civil::DateTime, days: i64) -> Option<Instant> {
    Instant::of_clock(clock, Offset::UTC)?.checked_add(SignedDuration::from_hours(24 * days))
}
