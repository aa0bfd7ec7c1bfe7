//! Works out which variables each function takes from those around it.
//!
//! A named function is handed its captures at each call, not once at its
//! definition. So it can be used above that definition, and recursion makes no
//! reference cycle.

use hashbrown::{HashMap, HashSet};

use crate::syntax::ast::{LocalId, Tree};
use crate::syntax::{FunctionId, GlobalId};

/// In all, over every place that creates or calls a function. Without it, the cost could be the square of the text.
pub const MAX_CAPTURES: usize = 1_000_000;

pub struct TooManyCaptures;

/// A function being compiled; the same in every pass.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum UnitId {
    Main,
    Named(FunctionId),
    Closure(usize),
}

/// What one pass saw.
#[derive(Default)]
pub struct PassRecord {
    pub closures: usize,
    pub owners: HashMap<LocalId, UnitId>,
    pub parameters: HashSet<LocalId>,
    /// Uses of a variable outside the function that owns it.
    pub outer_uses: Vec<(UnitId, LocalId)>,
    /// Parameters whose only use is in a stage, which empties them.
    pub moved_into_stage: HashSet<LocalId>,
    pub captures_passed: usize,
    /// For each function, those that create or call it.
    pub users: HashMap<UnitId, Vec<UnitId>>,
    /// Top-level variables that were put in registers, but that some function uses.
    pub escaped: HashSet<GlobalId>,
    /// Functions in which a short jump did not reach.
    pub too_long: Vec<UnitId>,
}

/// What earlier passes have settled.
#[derive(Default)]
pub struct Layout {
    captures: HashMap<UnitId, Vec<LocalId>>,
    shared: HashSet<LocalId>,
    escaped: HashSet<GlobalId>,
    long: HashSet<UnitId>,
}

impl Layout {
    /// Says whether there was anything new, which calls for another pass.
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
            // A named function may run before the `let`, so a copy could be too early.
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

    /// Whether closures must see later changes to it. If not, they take a copy.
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
