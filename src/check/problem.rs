//! What can be wrong with a program. [`super::wording`] says it in words.

use crate::form::Form;
use crate::ir::{Hook, TypeId};
use crate::source::Span;
use crate::symbol::Symbol;

pub(super) enum Problem {
    // The shape of forms.
    Expected(&'static str, Form),
    Usage { usage: &'static str, found: usize },
    EmptyList,
    MalformedLiteral(String),
    LiteralTooLarge { text: Symbol, ty: TypeId, wider: Option<TypeId> },
    NotTopLevel(Option<Symbol>),
    OutsideLoop(Symbol),
    UnquoteOutsideTemplate(Symbol),
    UnknownTargetWord(Symbol),
    Unavailable(Symbol, Symbol),

    // Definitions.
    Redefined { name: Symbol, first: Span },
    RedefinedAsOtherKind { name: Symbol, first: Span },
    DiffersFromDeclaration { name: Symbol, what: &'static str, first: Span },
    SymbolTaken { symbol: Symbol, first: Span },
    CoreFormName(Symbol),
    AutoOutsideProcedure,
    ExternInitialised,
    NeedsValue(ValueNeed),
    MustStandAlone(&'static str),
    MustBeLast(&'static str),

    // Types.
    Mismatch { wanted: TypeId, found: TypeId, is_place: bool },
    WrongKindOfValue { wanted: &'static str, found: TypeId },
    NotStorable { what: &'static str, ty: TypeId },
    ArrayInSignature(&'static str),
    NegativeLength(i128),
    TypeTooLarge(TypeId),
    TooManyMembers(TypeId),
    BadBitWidth { base: TypeId, most: u32 },
    BadCast { from: TypeId, to: TypeId },
    NotAStruct(TypeId),
    NoSuchMember(TypeId, Symbol),
    RepeatedMember { name: Symbol, first: Span },
    SeveralUnionMembers,
    ElementCount { wanted: u64, found: usize },
    UntypedArray,

    // Values.
    NotAddressable,
    ModifiesConst(TypeId),
    CopyDisabled(TypeId, CopyRemedy),
    OuterVariable { name: Symbol, defined: Span },
    ProcedureAsValue(Symbol),
    CompileTimeOnly(Symbol),
    NotVariadic,

    // Calls.
    NoOverload { name: Symbol, arguments: String, refusals: Vec<Refusal>, omitted: usize },
    NoSuchFunction { name: Symbol, parameters: Option<String>, overloads: Vec<String> },
    NotCallable(TypeId),
    MacroWithoutBody(Symbol),
    NeedsRunning(Symbol),
    ExpansionTooDeep(Symbol),
    ExpansionTooLarge(Symbol),
    NestingTooDeep,
    QuotationTooLarge,

    // Jumps.
    UnknownLabel(Symbol),
    RepeatedLabel { name: Symbol, first: Span },
    JumpPastVariable { name: Option<Symbol>, defined: Span },
}

/// Why a variable cannot do without an initial value.
pub(super) enum ValueNeed {
    Deduced,
    Const,
    ExplicitInit(TypeId),
    ExplicitPart { holder: TypeId, part: TypeId },
}

/// What would work in place of a copy.
pub(super) enum CopyRemedy {
    Move,
    Borrow,
    Define(Hook),
}

/// A procedure that a call could not use.
pub(super) struct Refusal {
    pub candidate: String,
    pub reason: String,
}
