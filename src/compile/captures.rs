//! Capture analysis: works out which variables of enclosing functions each function uses.
//!
//! A named function receives its captures at each call, not once at its definition. So it can be used above that
//! definition, and recursion makes no reference cycle.

use hashbrown::{HashMap, HashSet};

use crate::syntax::ast::{LocalId, Tree};
use crate::syntax::{FunctionId, GlobalId};

/// The limit on captures, summed over every place that creates or calls a function. Without it, the total could be
/// quadratic in the size of the text.
pub const MAX_CAPTURES: usize = 1_000_000;

pub struct TooManyCaptures;

/// Identifies a function being compiled. The id is the same in every pass.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum UnitId {
    Main,
    Named(FunctionId),
    Closure(usize),
}

/// What one pass of the compiler found out about variables and functions.
#[derive(Default)]
pub struct PassRecord {
    pub closures: usize,
    pub owners: HashMap<LocalId, UnitId>,
    pub parameters: HashSet<LocalId>,
    /// Uses of a variable outside the function that owns it.
    pub outer_uses: Vec<(UnitId, LocalId)>,
    /// Parameters whose only use is in a pipeline stage, which moves the value out and leaves nil.
    pub moved_into_stage: HashSet<LocalId>,
    pub captures_passed: usize,
    /// For each function, the functions that create or call it.
    pub users: HashMap<UnitId, Vec<UnitId>>,
    /// Top-level variables that were put in registers, but that some function uses.
    pub escaped: HashSet<GlobalId>,
    /// Functions in which a jump was too long for a 16-bit offset.
    pub too_long: Vec<UnitId>,
}

/// The decisions from earlier passes: what each function captures, and where variables must be stored.
#[derive(Default)]
pub struct Layout {
    captures: HashMap<UnitId, Vec<LocalId>>,
    shared: HashSet<LocalId>,
    escaped: HashSet<GlobalId>,
    long: HashSet<UnitId>,
}

impl Layout {
    /// Updates the layout from one pass's record. Returns true if anything was new, which requires another pass.
    pub fn learn(&mut self, record: PassRecord, tree: &Tree) -> Result<bool, TooManyCaptures> {
        let is_new =
            !record.outer_uses.is_empty() || !record.escaped.is_empty() || !record.too_long.is_empty();
        self.escaped.extend(record.escaped);
        self.long.extend(record.too_long);
        self.shared.extend(record.moved_into_stage);
        let mut budget = MAX_CAPTURES.checked_sub(record.captures_passed).ok_or(TooManyCaptures)?;
        let mut pending = record.outer_uses;
        let mut seen = HashSet::new();
        while let Some((unit, local)) = pending.pop() {
            if record.owners.get(&local) == Some(&unit) || !seen.insert((unit, local)) {
                continue;
            }
            self.captures.entry(unit).or_default().push(local);
            // A named function may be called or referenced before the variable's `let` has run, so it must share the
            // variable and not copy it.
            let may_be_early = matches!(unit, UnitId::Named(_)) && !record.parameters.contains(&local);
            if may_be_early || tree.locals[local.0 as usize].assigned {
                self.shared.insert(local);
            }
            let users = record.users.get(&unit).map_or(&[][..], Vec::as_slice);
            budget = budget.checked_sub(users.len()).ok_or(TooManyCaptures)?;
            pending.extend(users.iter().map(|&user| (user, local)));
        }
        Ok(is_new)
    }

    pub fn captures(&self, unit: UnitId) -> &[LocalId] {
        self.captures.get(&unit).map_or(&[], Vec::as_slice)
    }

    /// Whether closures share the variable, so that they see later changes. Otherwise they take a copy.
    pub fn is_shared(&self, local: LocalId) -> bool {
        self.shared.contains(&local)
    }

    pub fn has_escaped(&self, global: GlobalId) -> bool {
        self.escaped.contains(&global)
    }

    pub fn is_long(&self, unit: UnitId) -> bool {
        self.long.contains(&unit)
    }
}
