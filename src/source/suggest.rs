//! Finds the closest known name to a misspelt one, for "did you mean" hints.

/// Longer names get no suggestion, because computing an edit distance takes time quadratic in the length.
const MAX_LENGTH: usize = 256;

/// The candidate with the smallest edit distance to `wanted`, if it is close enough for `wanted` to be a typo.
pub fn nearest<Name: AsRef<str>>(wanted: &str, candidates: impl IntoIterator<Item = Name>) -> Option<Name> {
    if wanted.len() > MAX_LENGTH {
        return None;
    }
    let allowed = (wanted.chars().count() / 3).min(3);
    // A two-letter name is too short to allow a wrong letter, but swapped letters still count as a typo (`sl` for
    // `ls`).
    let swapped: String = wanted.chars().rev().collect();
    let is_swap = |name: &str| wanted.len() == 2 && name == swapped;
    let lowercase = wanted.to_lowercase();
    candidates
        .into_iter()
        .filter(|name| name.as_ref() != wanted && name.as_ref().len().abs_diff(wanted.len()) <= allowed * 4)
        .map(|name| (strsim::osa_distance(&lowercase, &name.as_ref().to_lowercase()), name))
        .filter(|(distance, name)| *distance <= allowed || is_swap(name.as_ref()))
        .min_by(|(a, a_name), (b, b_name)| (a, a_name.as_ref()).cmp(&(b, b_name.as_ref())))
        .map(|(_, name)| name)
}
