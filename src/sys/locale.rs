//! Locales from the C library, used mainly for collation: the order in which a language sorts text.

use std::cmp::Ordering;
use std::ffi::CString;

use nix::libc;

/// Runs `work` with the named locale in force for `categories`, such as `LC_COLLATE_MASK`. The argument of `work` says
/// whether the machine has that locale. If it has not, the locale is left as it was.
pub(super) fn with_locale<T>(categories: libc::c_int, name: &[u8], work: impl FnOnce(bool) -> T) -> T {
    // SAFETY: the name is terminated, and a null base is allowed.
    let load = |name: CString| unsafe { libc::newlocale(categories, name.as_ptr(), std::ptr::null_mut()) };
    let Some(chosen) = CString::new(name).ok().map(load).filter(|chosen| !chosen.is_null()) else {
        return work(false);
    };
    // SAFETY: `chosen` is valid until it is freed below, after this thread has stopped using it.
    let before = unsafe { libc::uselocale(chosen) };
    let result = work(true);
    // SAFETY: `before` came from `uselocale`, and nothing else holds `chosen`.
    unsafe {
        libc::uselocale(before);
        libc::freelocale(chosen);
    }
    result
}

/// Turns text into a key whose byte order is the text's order in the current locale.
fn sort_key(text: &[u8]) -> Vec<u8> {
    let text = CString::new(text).unwrap_or_default();
    // SAFETY: with a size of zero nothing is written, and then `key` has the size that the first call asked for.
    unsafe {
        let mut key = vec![0u8; libc::strxfrm(std::ptr::null_mut(), text.as_ptr(), 0) + 1];
        libc::strxfrm(key.as_mut_ptr().cast(), text.as_ptr(), key.len());
        key
    }
}

/// Sorts by the locale of this name, or leaves the order alone if the machine lacks it.
pub fn collate<T: AsRef<[u8]>>(locale: &[u8], items: &mut [T]) {
    with_locale(libc::LC_COLLATE_MASK, locale, |exists| {
        if exists {
            items.sort_by_cached_key(|item| sort_key(item.as_ref()));
        }
    });
}

/// Compares two texts in the named locale, or by their bytes if the machine lacks it.
pub fn compare(locale: &[u8], left: &[u8], right: &[u8]) -> Ordering {
    with_locale(libc::LC_COLLATE_MASK, locale, |_| sort_key(left).cmp(&sort_key(right)))
}
