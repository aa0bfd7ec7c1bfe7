//! The instruction set: eight bytes each, with operands in registers or in the instruction.
//!
//! An op with a `base` takes its operands from the registers after `base`, which it
//! empties, and leaves its result in `base`. Offsets count from the next op.

use crate::syntax::NativeId;
use crate::syntax::ast::{BinaryOp, Channel};
use crate::value::Mode;

pub type Register = u16;

/// A call's mode as a function of the running function's own.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct ModeRule(u8);

impl ModeRule {
    /// For a tail position.
    pub const INHERIT: ModeRule = ModeRule(0xf0);
    pub const UNUSED: ModeRule = ModeRule::fixed(Mode::UNUSED);
    pub const USED: ModeRule = ModeRule::fixed(Mode::USED);
    pub const STATUS: ModeRule = ModeRule::fixed(Mode::STATUS);
    pub const TEST: ModeRule = ModeRule::fixed(Mode::TEST);
    pub const DEFERRED: ModeRule = ModeRule::fixed(Mode::DEFERRED);

    const CAPTURE: u8 = Mode::USED.bits();
    const TOLERATE: u8 = Mode::STATUS.bits();
    const DEFER: u8 = Mode::DEFERRED.bits() & !Mode::USED.bits();

    const fn fixed(mode: Mode) -> ModeRule {
        ModeRule(mode.bits())
    }

    /// The high half says which bits to keep, and the low half which to set.
    #[inline(always)]
    pub fn apply(self, own: Mode) -> Mode {
        Mode::from_bits(own.bits() & (self.0 >> 4) | self.0 & 0xf)
    }

    fn without(self, bits: u8) -> ModeRule {
        ModeRule(self.0 & !(bits | bits << 4))
    }

    /// Where the program must have ended before the expression does.
    pub fn settled(self) -> ModeRule {
        self.without(Self::DEFER)
    }

    /// Inside `try`, where a failure must raise so that it can be caught.
    pub fn guarded(self) -> ModeRule {
        self.without(Self::DEFER | Self::TOLERATE)
    }

    /// Left of `||` or `or`.
    pub fn before_fallback(self) -> ModeRule {
        ModeRule(self.settled().0 | Self::TOLERATE)
    }

    /// Left of `&&`, or where output has been redirected.
    pub fn uncaptured(self) -> ModeRule {
        self.without(Self::DEFER | Self::CAPTURE)
    }

    /// Whether a program certainly prints, whatever the running function's mode.
    pub fn always_prints(self) -> bool {
        self == ModeRule::UNUSED || self == ModeRule::STATUS
    }
}

#[derive(Clone, Copy, Debug)]
#[repr(u8)]
pub enum Op {
    Copy {
        to: Register,
        from: Register,
    },
    Move {
        to: Register,
        from: Register,
    },
    Clear {
        first: Register,
        count: u16,
    },
    LoadNil {
        to: Register,
    },
    LoadBool {
        value: bool,
        to: Register,
    },
    LoadInt {
        to: Register,
        value: i32,
    },
    LoadConstant {
        to: Register,
        index: u32,
    },

    GetGlobal {
        to: Register,
        id: u32,
    },
    SetGlobal {
        from: Register,
        id: u32,
    },
    DefineGlobal {
        from: Register,
        id: u32,
    },
    /// Turns the register's value into a variable that closures can share.
    Share {
        register: Register,
    },
    GetShared {
        to: Register,
        variable: Register,
    },
    SetShared {
        variable: Register,
        from: Register,
    },
    GetCapture {
        to: Register,
        index: u16,
    },
    GetSharedCapture {
        to: Register,
        index: u16,
    },
    SetSharedCapture {
        index: u16,
        from: Register,
    },

    Add {
        to: Register,
        left: Register,
        right: Register,
    },
    Subtract {
        to: Register,
        left: Register,
        right: Register,
    },
    Multiply {
        to: Register,
        left: Register,
        right: Register,
    },
    Divide {
        to: Register,
        left: Register,
        right: Register,
    },
    Remainder {
        to: Register,
        left: Register,
        right: Register,
    },
    AddInt {
        to: Register,
        left: Register,
        right: i16,
    },
    SubtractInt {
        to: Register,
        left: Register,
        right: i16,
    },
    AddConstant {
        to: Register,
        left: Register,
        right: u16,
    },
    SubtractConstant {
        to: Register,
        left: Register,
        right: u16,
    },
    MultiplyConstant {
        to: Register,
        left: Register,
        right: u16,
    },
    DivideConstant {
        to: Register,
        left: Register,
        right: u16,
    },
    RemainderConstant {
        to: Register,
        left: Register,
        right: u16,
    },
    /// Any binary operator.
    Binary {
        op: BinaryOp,
        to: Register,
        left: Register,
        right: Register,
    },
    /// Adds in place and jumps, unless `left` is a String or List that could grow in place.
    /// Then it only converts `right` to that type, so that the addition that follows cannot fail.
    AddUnlessGrowable {
        left: Register,
        right: Register,
        offset: i16,
    },
    Negate {
        to: Register,
        from: Register,
    },
    Not {
        to: Register,
        from: Register,
    },
    /// `!`, which turns a status into the opposite status where the result is unused.
    Invert {
        mode: ModeRule,
        register: Register,
    },

    Jump {
        offset: i32,
    },
    /// A backward jump, where Ctrl-C is noticed.
    Loop {
        offset: i32,
    },
    JumpIf {
        when: bool,
        value: Register,
        offset: i32,
    },
    JumpIfNil {
        when: bool,
        value: Register,
        offset: i32,
    },
    /// For the result of an action, which has succeeded even if it is nil or empty output.
    JumpIfSucceeded {
        when: bool,
        value: Register,
        offset: i32,
    },
    JumpIfGiven {
        parameter: u16,
        offset: i32,
    },
    JumpIfEqual {
        when: bool,
        left: Register,
        right: Register,
        offset: i16,
    },
    JumpIfLess {
        when: bool,
        left: Register,
        right: Register,
        offset: i16,
    },
    JumpIfLessOrEqual {
        when: bool,
        left: Register,
        right: Register,
        offset: i16,
    },
    JumpIfGreater {
        when: bool,
        left: Register,
        right: Register,
        offset: i16,
    },
    JumpIfGreaterOrEqual {
        when: bool,
        left: Register,
        right: Register,
        offset: i16,
    },
    JumpIfEqualConstant {
        when: bool,
        left: Register,
        right: u16,
        offset: i16,
    },
    JumpIfEqualInt {
        when: bool,
        left: Register,
        right: i16,
        offset: i16,
    },
    JumpIfLessInt {
        when: bool,
        left: Register,
        right: i16,
        offset: i16,
    },
    JumpIfLessOrEqualInt {
        when: bool,
        left: Register,
        right: i16,
        offset: i16,
    },
    JumpIfGreaterInt {
        when: bool,
        left: Register,
        right: i16,
        offset: i16,
    },
    JumpIfGreaterOrEqualInt {
        when: bool,
        left: Register,
        right: i16,
        offset: i16,
    },

    /// A loop keeps its state in `state` and the two registers after it, and its item in the next.
    /// This takes the bounds from the first two, and jumps if there is nothing between them.
    StartCount {
        inclusive: bool,
        state: Register,
        offset: i32,
    },
    NextCount {
        state: Register,
        offset: i32,
    },
    /// Warns if the end of a Range is below its start.
    CheckEnd {
        start: u8,
        end: Register,
    },
    StartItems {
        state: Register,
    },
    /// Jumps back if there is another item.
    NextItem {
        state: Register,
        offset: i32,
    },

    Call {
        mode: ModeRule,
        base: Register,
        count: u16,
        function: u16,
    },
    /// The function is in `base`.
    CallValue {
        mode: ModeRule,
        base: Register,
        count: u16,
    },
    /// The same, with an argument for each of the forms at this index.
    CallArranged {
        mode: ModeRule,
        base: Register,
        forms: u32,
    },
    CallNative {
        mode: ModeRule,
        base: Register,
        count: u16,
        function: NativeId,
    },
    /// With `is_answer`, it first does what [`Op::Answer`] does in the function's own mode.
    Return {
        is_answer: bool,
        value: Register,
    },
    /// Where the mode asks whether a call has succeeded, turns nil into [`Value::NO_ANSWER`](crate::value::Value::NO_ANSWER).
    /// With `needs_value`, a statement's `&&` or `||` still finds nil.
    Answer {
        needs_value: bool,
        mode: ModeRule,
        register: Register,
    },
    /// Notes that the script's `main` has run.
    NoteMain,
    Throw {
        value: Register,
    },
    LoadFunction {
        to: Register,
        id: u32,
    },
    LoadSelf {
        to: Register,
    },
    MakeClosure {
        to: Register,
        index: u32,
    },
    /// Binds to the function in `base` a List of arguments and a closure or nil.
    Bind {
        last: bool,
        base: Register,
    },
    /// The function, variable or program that the name in the register has come to mean.
    Resolve {
        register: Register,
    },

    MakeList {
        to: Register,
        first: Register,
        count: u16,
    },
    MakeTuple {
        to: Register,
        first: Register,
        count: u16,
    },
    MakeDict {
        is_set: bool,
        to: Register,
    },
    /// An absent bound is left out of the registers after `base`.
    MakeRange {
        inclusive: bool,
        base: Register,
        has_start: bool,
        has_end: bool,
    },
    /// An instance of the running constructor's struct.
    Construct {
        to: Register,
    },
    Concatenate {
        to: Register,
        first: Register,
        count: u16,
    },
    /// `push(container, item)`, with no result.
    Push {
        container: Register,
        item: Register,
    },
    /// Adds the items of one List to another.
    Extend {
        list: Register,
        items: Register,
    },
    Length {
        to: Register,
        from: Register,
    },
    Unpack {
        first: Register,
        count: u16,
        from: Register,
    },
    Index {
        to: Register,
        container: Register,
        index: Register,
    },
    IndexInt {
        to: Register,
        container: Register,
        index: i16,
    },
    /// Nil where the index is missing, or the container is nil.
    Find {
        to: Register,
        container: Register,
        index: Register,
    },
    SetIndex {
        container: Register,
        index: Register,
        from: Register,
    },
    GetField {
        to: Register,
        container: Register,
        site: u16,
    },
    SetField {
        container: Register,
        site: u16,
        from: Register,
    },
    /// Like `Binary`, but false where the operands cannot be compared.
    FitsBound {
        op: BinaryOp,
        to: Register,
        subject: Register,
        bound: Register,
    },
    /// Replaces a value by what one of the code's checks makes of it.
    Check {
        register: Register,
        index: u32,
    },
    /// Whether the value inside an Error has a type.
    Holds {
        to: Register,
        error: Register,
        kind: Register,
    },

    GetParameter {
        to: Register,
        index: u32,
    },
    /// Replaces a name by the shell variable's value, else the program's output.
    ParameterOrProgram {
        tolerant: bool,
        register: Register,
    },
    /// Sets the variable whose name is a constant. Nil removes it.
    SetParameter {
        export: bool,
        from: Register,
        name: u32,
    },
    /// Expands words into a List of Strings.
    Expand {
        base: Register,
        words: u32,
    },
    /// Builds a Pipe that has not started. Any input is in `base`.
    Command {
        base: Register,
        template: u32,
    },
    /// Runs a Pipe that has not started, as the mode says. Any other value is left alone.
    Run {
        /// Whether it is a whole statement of a command line, which goes on without it if it is stopped.
        stops_alone: bool,
        mode: ModeRule,
        register: Register,
    },
    /// Selects the output that a Pipe is to give. A function stands for code whose output is wanted.
    Select {
        channel: Channel,
        register: Register,
    },
    /// Starts a Pipe, to be read as it runs or, with `finish`, at once.
    Stream {
        tolerance: ModeRule,
        register: Register,
        finish: bool,
    },
    /// Applies redirections and assignments, and leaves in `base` a number for `Restore`.
    /// If that fails and the mode tolerates it, `base` holds a status.
    Redirect {
        mode: ModeRule,
        base: Register,
        template: u32,
    },
    /// The path of the next call's process substitution with this position.
    SubstitutedPath {
        to: Register,
        position: u16,
    },
    /// Shows an assignment if tracing is on, and empties the register. The constant is the text before the value.
    Trace {
        value: Register,
        target: u32,
    },
    /// Stacks the function in the register as a clean-up, and leaves there a number for `Restore`.
    /// One that is `at_exit` goes to the shell instead.
    Defer {
        at_exit: bool,
        register: Register,
    },
    /// Undoes the redirections and runs the clean-ups, from the latest back to the one with this number.
    Restore {
        depth: Register,
    },
    /// Writes out a value that is otherwise unused.
    Emit {
        mode: ModeRule,
        register: Register,
    },
    /// Replaces a Pipe that has not started by its text.
    Substitute {
        register: Register,
    },
    Background {
        register: Register,
    },
    /// Calls the function in the register and reports how long it took.
    Time {
        mode: ModeRule,
        register: Register,
    },
    /// Turns a status into a Boolean, and a missing answer into nil, unless the mode asks for statuses.
    Settle {
        mode: ModeRule,
        register: Register,
    },
    /// Makes `$?` the status in the register, or 0 for any other value.
    SetStatus {
        from: Register,
    },
    LoadStatus {
        to: Register,
    },
}

const _: () = assert!(size_of::<Op>() == 8);
