//! The order in which a locale sorts text.

use std::ffi::CString;

use nix::libc;

/// Sorts by the locale of this name, or leaves the order alone if the machine lacks it.
pub fn collate<T: AsRef<[u8]>>(locale: &[u8], items: &mut [T]) {
    let Ok(name) = CString::new(locale) else { return };
    // SAFETY: the name is terminated, and a null base is allowed.
    let chosen = unsafe { libc::newlocale(libc::LC_COLLATE_MASK, name.as_ptr(), std::ptr::null_mut()) };
    if chosen.is_null() {
        return;
    }
    // SAFETY: `chosen` is valid until it is freed below, after this thread has stopped using it.
    let before = unsafe { libc::uselocale(chosen) };
    items.sort_by_cached_key(|item| {
        let text = CString::new(item.as_ref()).unwrap_or_default();
        // SAFETY: with a size of zero nothing is written, and then `key` has the size that the first call asked for.
        unsafe {
            let mut key = vec![0u8; libc::strxfrm(std::ptr::null_mut(), text.as_ptr(), 0) + 1];
            libc::strxfrm(key.as_mut_ptr().cast(), text.as_ptr(), key.len());
            key
        }
    });
    // SAFETY: `before` came from `uselocale`, and nothing else holds `chosen`.
    unsafe {
        libc::uselocale(before);
        libc::freelocale(chosen);
    }
}
