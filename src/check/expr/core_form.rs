//! The forms that the compiler itself gives a meaning inside procedures.

use std::ops::RangeInclusive;

use crate::symbol::{Symbol, sym};

/// How a core form gets on with a program's own procedure of its name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::check) enum Standing {
    /// No procedure may have the name.
    Reserved,
    /// A procedure that accepts the operands wins, and the form serves the rest.
    Overloadable,
    /// Any procedure of the name hides the form, so adding one breaks no program.
    Extension,
}

const ANY: usize = usize::MAX;

macro_rules! core_forms {
    ($($variant:ident: $name:ident $standing:ident $operands:expr, $usage:literal;)*) => {
        #[derive(Clone, Copy, PartialEq, Eq)]
        pub(in crate::check) enum CoreForm { $($variant,)* }

        impl CoreForm {
            pub const NAMES: &[Symbol] = &[$(sym::$name,)*];

            pub fn named(name: Symbol) -> Option<Self> {
                match name {
                    $(sym::$name => Some(Self::$variant),)*
                    _ => None,
                }
            }

            pub fn standing(self) -> Standing {
                match self { $(Self::$variant => Standing::$standing,)* }
            }

            /// How many operands it takes, and how it is written.
            pub fn shape(self) -> (RangeInclusive<usize>, &'static str) {
                match self { $(Self::$variant => ($operands, $usage),)* }
            }
        }
    };
}

core_forms! {
    Def: DEF Reserved 0..=ANY, "(def NAME VALUE)";
    Do: DO Reserved 0..=ANY, "(do FORM...)";
    NewScope: NEW_SCOPE Reserved 0..=ANY, "(new-scope FORM...)";
    If: IF Reserved 3..=3, "(if CONDITION THEN ELSE)";
    Label: LABEL Reserved 1..=1, "(label NAME)";
    Goto: GOTO Reserved 1..=1, "(goto LABEL)";
    Return: RETURN Reserved 0..=1, "(return [VALUE])";
    Member: MEMBER Reserved 2..=2, "(: STRUCT MEMBER)";
    Null: NULL Reserved 1..=1, "(null POINTER)";
    NullPointer: NULLPTR Reserved 1..=1, "(nullptr TYPE)";
    Cast: CAST Reserved 2..=2, "(cast VALUE TYPE)";
    Funcall: FUNCALL Reserved 1..=ANY, "(funcall POINTER ARGUMENT...)";
    Move: MOVE Reserved 1..=1, "(move VALUE)";
    ArrayOf: ARRAY_OF Reserved 3..=3, "(array-of LENGTH TYPE (array VALUE...))";
    SizeOf: SIZEOF Reserved 1..=1, "(sizeof TYPE-OR-VALUE)";
    AlignmentOf: ALIGNMENTOF Reserved 1..=1, "(alignmentof TYPE)";
    OffsetOf: OFFSETOF Reserved 2..=2, "(offsetof STRUCT MEMBER)";
    PointerEqual: P_EQUAL Reserved 2..=2, "(p= POINTER POINTER)";
    PointerLess: P_LESS Reserved 2..=2, "(p< POINTER POINTER)";
    PointerGreater: P_GREATER Reserved 2..=2, "(p> POINTER POINTER)";
    PointerAdd: P_ADD Reserved 2..=2, "(p+ POINTER COUNT)";
    PointerSubtract: P_SUBTRACT Reserved 2..=2, "(p- POINTER COUNT)";
    Quote: Q Reserved 1..=1, "(q FORM)";
    VaArg: VA_ARG Reserved 2..=2, "(va-arg LIST-POINTER TYPE)";

    Core: CORE Overloadable 1..=ANY, "(core FORM-NAME OPERAND...)";
    Setf: SETF Overloadable 2..=2, "(setf POINTER VALUE)";
    Dereference: AT Overloadable 1..=1, "(@ POINTER)";
    AddressOf: HASH Overloadable 1..=ANY, "(# PLACE)";
    Element: DOLLAR Overloadable 2..=2, "($ ARRAY INDEX)";
    Setv: SETV Overloadable 2..=2, "(setv PLACE VALUE)";
    ReadElement: AT_DOLLAR Overloadable 2..=2, "(@$ ARRAY INDEX)";
    ReadMember: AT_MEMBER Overloadable 2..=2, "(@: STRUCT MEMBER)";
    MemberVia: MEMBER_AT Overloadable 2..=2, "(:@ POINTER MEMBER)";
    ReadMemberVia: AT_MEMBER_AT Overloadable 2..=2, "(@:@ POINTER MEMBER)";
    VaStart: VA_START Overloadable 1..=1, "(va-start LIST-POINTER)";
    VaEnd: VA_END Overloadable 1..=1, "(va-end LIST-POINTER)";
    Init: INIT Overloadable 1..=1, "(init PLACE)";
    Destroy: DESTROY Overloadable 1..=1, "(destroy PLACE)";
    Function: FN Overloadable 2..=ANY, "(fn RESULT (PARAMETER...) FORM...)";

    VaCopy: VA_COPY Extension 2..=2, "(va-copy TO-POINTER FROM-POINTER)";
    InitAt: INIT_AT Extension 1..=2, "(init-at POINTER [VALUE])";
    DestroyAt: DESTROY_AT Extension 1..=1, "(destroy-at POINTER)";
    LoopBody: LOOP_BODY Extension 2..=ANY, "(loop-body BREAK-LABEL CONTINUE-LABEL FORM...)";
    Break: BREAK Extension 0..=0, "(break)";
    Continue: CONTINUE Extension 0..=0, "(continue)";
    IfTarget: IF_TARGET Extension 2..=3, "(if-target CONDITION THEN [ELSE])";
}

impl CoreForm {
    pub fn is_reserved(self) -> bool {
        self.standing() == Standing::Reserved
    }
}
