//! Asks the C library about local time, which it works out from `$TZ`.

use std::ffi::{CStr, CString};

use nix::libc;

unsafe extern "C" {
    /// Makes the C library read `$TZ` again.
    pub safe fn tzset();
}

/// Converts to C's `time_t`. The type is inferred, because the libc crate deprecates its name on musl.
fn to_time_t<Time: TryFrom<i64>>(seconds: i64) -> Option<Time> {
    seconds.try_into().ok()
}

/// The local zone's offset from UTC in seconds, and its abbreviation, at a Unix time. An example is `(3600, "CET")`.
pub fn offset_at(seconds: i64) -> Option<(i32, String)> {
    let seconds = to_time_t(seconds)?;
    // SAFETY: all zeros is a valid `tm`, and both pointers are valid for the call. `tm_zone` is null
    // or a terminated string, which lasts until the next `tzset`.
    unsafe {
        let mut time: libc::tm = std::mem::zeroed();
        if libc::localtime_r(&seconds, &mut time).is_null() || time.tm_zone.is_null() {
            return None;
        }
        Some((time.tm_gmtoff.try_into().ok()?, CStr::from_ptr(time.tm_zone).to_string_lossy().into_owned()))
    }
}

/// Formats a Unix time with C's `strftime`, in the zone that `$TZ` names now. The result is empty if the time is out of
/// range or the text would be too long.
pub fn format(seconds: i64, format: &[u8]) -> Vec<u8> {
    let (Some(seconds), Ok(format)) = (to_time_t(seconds), CString::new(format)) else {
        return Vec::new();
    };
    let mut text = vec![0u8; 256 + 32 * format.count_bytes()];
    tzset();
    // SAFETY: all zeros is a valid `tm`, the format is terminated, and `text` has the length that is given.
    let length = unsafe {
        let mut time: libc::tm = std::mem::zeroed();
        match libc::localtime_r(&seconds, &mut time).is_null() {
            true => 0,
            false => libc::strftime(text.as_mut_ptr().cast(), text.len(), format.as_ptr(), &time),
        }
    };
    text.truncate(length);
    text
}
