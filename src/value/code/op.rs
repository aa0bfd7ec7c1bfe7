//! The VM's instruction set. Each instruction (op) is eight bytes, and its operands are registers or immediate values.
//!
//! An op with a `base` moves its operands out of the registers after `base`, and leaves its result in `base`. Jump
//! offsets count from the next op.

use crate::syntax::NativeId;
use crate::syntax::ast::{BinaryOp, Channel};
use crate::value::Mode;

pub type Register = u16;

/// A rule that derives a call's [`Mode`] from the mode of the function that makes the call.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct ModeRule(u8);

impl ModeRule {
    /// The call has the same mode as the running function. This is used in tail position.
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

    /// Computes the call's mode. The rule's high four bits select the bits of `own` to keep, and its low four bits are
    /// set.
    #[inline(always)]
    pub fn apply(self, own: Mode) -> Mode {
        Mode::from_bits(own.bits() & (self.0 >> 4) | self.0 & 0xf)
    }

    fn without(self, bits: u8) -> ModeRule {
        ModeRule(self.0 & !(bits | bits << 4))
    }

    /// This rule, except that it never gives `Mode::DEFERRED`, which returns a program without starting it. It is for
    /// places where the program must have ended by the time the expression has a value.
    pub fn settled(self) -> ModeRule {
        self.without(Self::DEFER)
    }

    /// The rule inside `try`, where a failure must raise so that it can be caught.
    pub fn guarded(self) -> ModeRule {
        self.without(Self::DEFER | Self::TOLERATE)
    }

    /// The rule for the left operand of `||` or `or`, where a failure gives a status instead of raising.
    pub fn before_fallback(self) -> ModeRule {
        ModeRule(self.settled().0 | Self::TOLERATE)
    }

    /// This rule without capturing, for the left operand of `&&` and for code whose output is redirected.
    pub fn uncaptured(self) -> ModeRule {
        self.without(Self::DEFER | Self::CAPTURE)
    }

    /// Whether a program run under this rule prints its output, whatever the running function's mode is.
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
    /// Moves the register's value into a heap cell, so that closures can share the variable.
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
    /// The first step of `+=`. Normally it adds `right` to `left` and jumps. If `left` is a String or List that could
    /// grow in place, it only converts `right` and checks for memory, so that the append that follows cannot fail.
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
    /// The `!` operator. In a mode where programs print their output, it turns an exit status into the opposite status.
    /// Otherwise it negates a Boolean.
    Invert {
        mode: ModeRule,
        register: Register,
    },

    Jump {
        offset: i32,
    },
    /// A backward jump, which also checks for Ctrl-C and other signals.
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
    /// Tests the result of a command or call in `&&` or `||`. Unlike in `JumpIf`, nil and empty output count as
    /// success.
    JumpIfSucceeded {
        when: bool,
        value: Register,
        offset: i32,
    },
    /// Jumps if the call passed this parameter, to skip the code for its default.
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

    /// Starts a `for` loop over a Range. The loop keeps its state in `state` and the next two registers, and its item
    /// in the fourth. This op reads the bounds from the first two, and jumps if the Range is empty.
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
    /// Fetches a `for` loop's next item, and jumps back to the body if there is one.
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
    /// Calls the function value in `base`.
    CallValue {
        mode: ModeRule,
        base: Register,
        count: u16,
    },
    /// Calls the function value in `base` with named or spread arguments. `forms` indexes `Code::argument_forms`.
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
    /// Returns from the function. With `is_answer`, it first applies [`Op::Answer`] in the function's own mode.
    Return {
        is_answer: bool,
        value: Register,
    },
    /// If the mode tests whether the call succeeded, turns nil into
    /// [`Value::NO_ANSWER`](crate::value::Value::NO_ANSWER), which counts as failure. With `needs_value`, nil stays nil
    /// for an `&&` or `||` whose result is unused.
    Answer {
        needs_value: bool,
        mode: ModeRule,
        register: Register,
    },
    /// Records that the script's `main` has been called, so that it is not called again automatically.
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
    /// Builds `&f(a, b)`. The function is in `base`, followed by a List of arguments and a closure or nil.
    Bind {
        last: bool,
        base: Register,
    },
    /// Replaces the name in the register by the function, variable or program that it means now. It is for names that
    /// were unknown at parse time.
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
    /// Builds a Range from the bounds in the registers after `base`. A missing bound takes no register.
    MakeRange {
        inclusive: bool,
        base: Register,
        has_start: bool,
        has_end: bool,
    },
    /// Builds an instance of the struct whose constructor is running.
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
    /// Like `Index`, but the result is nil if the index is missing or the container is nil.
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
    /// Compares a value with a bound of a range pattern. Unlike `Binary`, it gives false if the two cannot be compared.
    FitsBound {
        op: BinaryOp,
        to: Register,
        subject: Register,
        bound: Register,
    },
    /// Applies `Code::checks[index]` to the register, and stores the result there.
    Check {
        register: Register,
        index: u32,
    },
    /// Tests whether the value thrown in an Error has a type, for `catch ... with`.
    Holds {
        to: Register,
        error: Register,
        kind: Register,
    },

    GetParameter {
        to: Register,
        index: u32,
    },
    /// Replaces the name in the register by the value of that shell variable or, if it is not set, by the output of
    /// that program. With `tolerant`, a name that is not a command either gives nil instead of an error.
    ParameterOrProgram {
        tolerant: bool,
        register: Register,
    },
    /// Sets the shell variable whose name is the constant `name`. Nil unsets it.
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
    /// Builds a Pipe for a command, without starting it. The command's piped input, if any, is in `base`.
    Command {
        base: Register,
        template: u32,
    },
    /// Runs a Pipe that has not started, as the mode says. Any other value is left alone.
    Run {
        /// Whether this is a whole statement of a command line. If Ctrl-Z stops it, the rest of the line still runs.
        stops_alone: bool,
        mode: ModeRule,
        register: Register,
    },
    /// Chooses whether a Pipe captures standard output, standard error or both. A function in the register is first
    /// wrapped in a Pipe that captures its output.
    Select {
        channel: Channel,
        register: Register,
    },
    /// Starts a Pipe so that its output can be read while it runs. With `finish`, all of the output is read at once.
    Stream {
        tolerance: ModeRule,
        register: Register,
        finish: bool,
    },
    /// Applies redirections and `NAME=value` prefixes, and leaves in `base` the clean-up depth for `Restore`. If that
    /// fails and the mode tolerates failure, `base` gets an exit status instead.
    Redirect {
        mode: ModeRule,
        base: Register,
        template: u32,
    },
    /// Loads the `/dev/fd/N` path for the next call's process substitution with this position.
    SubstitutedPath {
        to: Register,
        position: u16,
    },
    /// Prints an assignment if tracing is on, and clears the register. The constant `target` is the text to print
    /// before the value.
    Trace {
        /// Whether a String is quoted as a shell word, as after `NAME=`, and not as an Elk literal.
        is_shell_variable: bool,
        value: Register,
        target: u32,
    },
    /// Pushes the function in the register on the clean-up stack, and leaves in the register the depth for `Restore`.
    /// With `at_exit`, the function runs when the shell exits instead.
    Defer {
        at_exit: bool,
        register: Register,
    },
    /// Undoes redirections and runs `defer` blocks, newest first, down to and including the one at this depth.
    Restore {
        depth: Register,
    },
    /// Writes a value to standard output if the mode says that nothing else uses it.
    Emit {
        mode: ModeRule,
        register: Register,
    },
    /// `$(...)`: runs the Pipe in the register, and replaces it by its output.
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
    /// Converts an exit status to a Boolean if the mode is `USED` or `DEFERRED`. Converts `Value::NO_ANSWER` back to
    /// nil unless the mode tolerates failure.
    Settle {
        mode: ModeRule,
        register: Register,
    },
    /// Sets `$?` from the exit status or Error in the register. Any other value sets it to 0.
    SetStatus {
        from: Register,
    },
    LoadStatus {
        to: Register,
    },
}

const _: () = assert!(size_of::<Op>() == 8);
