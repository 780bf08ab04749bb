//! A read-only view of LLVM IR. Inkwell's costs more, and lacks constants' operands.
//!
//! Every handle borrows its module, which nothing changes meanwhile. LLVM's accessors assume the
//! kind of their argument, so each one here checks it first.

use std::ffi::c_char;
use std::iter::successors;
use std::marker::PhantomData;

use inkwell::attributes::Attribute;
use inkwell::llvm_sys::comdat::LLVMGetComdat;
use inkwell::llvm_sys::core::*;
use inkwell::llvm_sys::prelude::{LLVMModuleRef, LLVMTypeRef, LLVMValueRef};
use inkwell::llvm_sys::target::{
    LLVMABISizeOfType, LLVMGetModuleDataLayout, LLVMOffsetOfElement, LLVMTargetDataRef,
};
use inkwell::llvm_sys::{LLVMAtomicOrdering, LLVMCallConv, LLVMTypeKind, LLVMVisibility};
pub(super) use inkwell::llvm_sys::{
    LLVMIntPredicate as IntPredicate, LLVMLinkage as Linkage, LLVMOpcode as Opcode,
    LLVMRealPredicate as FloatPredicate, LLVMValueKind as ValueKind,
};
use inkwell::types::AsTypeRef;

use super::{Result, Unsupported, require};

/// Calls LLVM.
macro_rules! llvm {
    ($call:expr) => {
        // SAFETY: the handles are alive, and of the kinds that the accessor takes.
        unsafe { $call }
    };
}

#[derive(Clone, Copy)]
pub(super) struct Module<'m> {
    raw: LLVMModuleRef,
    layout: LLVMTargetDataRef,
    /// The numbers of the attributes that change how a value is passed.
    signext: u32,
    byval: u32,
    sret: u32,
    align: u32,
    borrow: PhantomData<&'m ()>,
}

/// A constant, global, parameter, block or instruction.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Value<'m>(LLVMValueRef, PhantomData<&'m ()>);

#[derive(Clone, Copy)]
pub(super) struct Type<'m>(LLVMTypeRef, PhantomData<&'m ()>);

/// A type that fits one register.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scalar {
    /// Of so many bits. A pointer has 64.
    Int(u32),
    Float,
    Double,
    /// Only ever moved.
    FloatPair,
}

/// The result or a parameter of a function or call.
#[derive(Clone, Copy)]
pub(super) enum Position {
    Result,
    Parameter(u32),
}

impl<'m> Module<'m> {
    pub fn new(module: &'m inkwell::module::Module) -> Result<Self> {
        let raw = module.as_mut_ptr();
        let mut assembly = 0;
        llvm!(LLVMGetModuleInlineAsm(raw, &mut assembly));
        require(assembly == 0 && llvm!(LLVMGetFirstGlobalIFunc(raw)).is_null())?;
        let [signext, byval, sret, align] =
            ["signext", "byval", "sret", "align"].map(Attribute::get_named_enum_kind_id);
        let layout = llvm!(LLVMGetModuleDataLayout(raw));
        Ok(Self { raw, layout, signext, byval, sret, align, borrow: PhantomData })
    }

    pub fn source_name(self) -> &'m [u8] {
        bytes(|length| llvm!(LLVMGetSourceFileName(self.raw, length)))
    }

    pub fn functions(self) -> impl Iterator<Item = Value<'m>> {
        list(llvm!(LLVMGetFirstFunction(self.raw)), LLVMGetNextFunction)
    }

    pub fn variables(self) -> impl Iterator<Item = Value<'m>> {
        list(llvm!(LLVMGetFirstGlobal(self.raw)), LLVMGetNextGlobal)
    }

    /// Each with what it stands for.
    pub fn aliases(self) -> impl Iterator<Item = (Value<'m>, Value<'m>)> {
        list(llvm!(LLVMGetFirstGlobalAlias(self.raw)), LLVMGetNextGlobalAlias)
            .map(|alias| (alias, alias.operand(0)))
    }

    pub fn size_of(self, ty: Type) -> u64 {
        llvm!(LLVMABISizeOfType(self.layout, ty.0))
    }

    /// The offset and type of a struct's member or an array's element.
    pub fn part(self, ty: Type<'m>, index: i64) -> Result<(i64, Type<'m>)> {
        if let Some(element) = ty.element() {
            return Ok(((self.size_of(element) as i64).wrapping_mul(index), element));
        }
        require(ty.is_struct() && (0..ty.part_count() as i64).contains(&index))?;
        let offset = llvm!(LLVMOffsetOfElement(self.layout, ty.0, index as u32));
        Ok((offset as i64, Type::new(llvm!(LLVMStructGetTypeAtIndex(ty.0, index as u32)))))
    }

    pub fn is_sign_extended(self, owner: Value, position: Position) -> bool {
        owner.attribute(position, self.signext).is_some()
    }

    /// Whether the first parameter is the address of the result.
    pub fn has_result_address(self, function: Value) -> bool {
        function.attribute(Position::Parameter(0), self.sret).is_some()
    }

    /// The size and alignment of the copy on the stack that a pointer parameter stands for.
    pub fn passed_copy(self, owner: Value, position: Position) -> Option<(u64, Option<u64>)> {
        let ty = owner.attribute(position, self.byval)?.get_type_value().as_type_ref();
        let align = owner.attribute(position, self.align).map(|it| it.get_enum_value());
        Some((self.size_of(Type::new(ty)), align))
    }
}

impl<'m> Value<'m> {
    fn new(raw: LLVMValueRef) -> Option<Self> {
        (!raw.is_null()).then_some(Self(raw, PhantomData))
    }

    pub fn kind(self) -> ValueKind {
        llvm!(LLVMGetValueKind(self.0))
    }

    pub fn ty(self) -> Type<'m> {
        Type::new(llvm!(LLVMTypeOf(self.0)))
    }

    pub fn name(self) -> &'m [u8] {
        bytes(|length| llvm!(LLVMGetValueName2(self.0, length)))
    }

    /// Of an instruction or a constant expression.
    pub fn opcode(self) -> Option<Opcode> {
        match self.kind() {
            ValueKind::LLVMInstructionValueKind => Some(llvm!(LLVMGetInstructionOpcode(self.0))),
            ValueKind::LLVMConstantExprValueKind => Some(llvm!(LLVMGetConstOpcode(self.0))),
            _ => None,
        }
    }

    pub fn operand_count(self) -> u32 {
        assert!(!llvm!(LLVMIsAUser(self.0)).is_null());
        llvm!(LLVMGetNumOperands(self.0)) as u32
    }

    pub fn operand(self, index: u32) -> Self {
        assert!(index < self.operand_count());
        Self(llvm!(LLVMGetOperand(self.0, index)), PhantomData)
    }

    /// Once for each use.
    pub fn users(self) -> impl Iterator<Item = Self> {
        successors(present(llvm!(LLVMGetFirstUse(self.0))), move |it| {
            present(llvm!(LLVMGetNextUse(*it)))
        })
        .map(|it| Self(llvm!(LLVMGetUser(it)), PhantomData))
    }

    /// Of a variable, function, slot, load or store.
    pub fn alignment(self) -> u64 {
        assert!(self.is_global() || self.opcode() == Some(Opcode::LLVMAlloca));
        llvm!(LLVMGetAlignment(self.0)).into()
    }

    fn expect(self, kind: ValueKind) -> LLVMValueRef {
        assert!(self.kind() == kind);
        self.0
    }

    fn expect_opcode(self, opcodes: &[Opcode]) -> LLVMValueRef {
        assert!(self.opcode().is_some_and(|opcode| opcodes.contains(&opcode)));
        self.0
    }
}

/// Constants.
impl<'m> Value<'m> {
    pub fn is_undefined(self) -> bool {
        llvm!(LLVMIsUndef(self.0)) != 0
    }

    pub fn is_zero(self) -> bool {
        llvm!(LLVMIsNull(self.0)) != 0
    }

    /// The bits of a constant number that fits a register. An integer's are sign-extended.
    pub fn bits(self) -> Option<i64> {
        let int = match (self.kind(), self.ty().scalar().ok()?) {
            (ValueKind::LLVMConstantIntValueKind, Scalar::Int(_)) => self.0,
            (ValueKind::LLVMConstantFPValueKind, scalar @ (Scalar::Float | Scalar::Double)) => {
                let context = llvm!(LLVMGetTypeContext(self.ty().0));
                llvm!(LLVMConstBitCast(self.0, LLVMIntTypeInContext(context, scalar.bits())))
            }
            _ => return None,
        };
        Some(llvm!(LLVMConstIntGetSExtValue(int)))
    }

    /// The contents of a constant array of bytes.
    pub fn as_bytes(self) -> Option<&'m [u8]> {
        let is_bytes = self.kind() == ValueKind::LLVMConstantDataArrayValueKind
            && llvm!(LLVMIsConstantString(self.0)) != 0;
        is_bytes.then(|| bytes(|length| llvm!(LLVMGetAsString(self.0, length))))
    }

    /// A member or element of a constant.
    pub fn part(self, index: u64) -> Result<Self> {
        require(!llvm!(LLVMIsAConstant(self.0)).is_null())?;
        let index = u32::try_from(index).map_err(|_| Unsupported)?;
        Self::new(llvm!(LLVMGetAggregateElement(self.0, index))).ok_or(Unsupported)
    }
}

/// Functions, variables and aliases.
impl<'m> Value<'m> {
    pub fn is_global(self) -> bool {
        !llvm!(LLVMIsAGlobalValue(self.0)).is_null()
    }

    fn global(self) -> LLVMValueRef {
        assert!(self.is_global());
        self.0
    }

    pub fn linkage(self) -> Linkage {
        llvm!(LLVMGetLinkage(self.global()))
    }

    pub fn is_hidden(self) -> bool {
        llvm!(LLVMGetVisibility(self.global())) == LLVMVisibility::LLVMHiddenVisibility
    }

    /// Whether this object holds its code or data.
    pub fn is_defined(self) -> bool {
        llvm!(LLVMIsDeclaration(self.global())) == 0
            && self.linkage() != Linkage::LLVMAvailableExternallyLinkage
    }

    /// Whether it has no section, comdat, thread-local storage or other calling convention.
    pub fn is_ordinary(self) -> bool {
        let raw = self.global();
        let is_ordinary_kind = match self.kind() {
            ValueKind::LLVMFunctionValueKind => {
                llvm!(LLVMGetFunctionCallConv(raw)) == LLVMCallConv::LLVMCCallConv as u32
            }
            ValueKind::LLVMGlobalVariableValueKind => llvm!(LLVMIsThreadLocal(raw)) == 0,
            kind => return kind == ValueKind::LLVMGlobalAliasValueKind,
        };
        let section = llvm!(LLVMGetSection(raw));
        is_ordinary_kind
            && (section.is_null() || llvm!(*section) == 0)
            && llvm!(LLVMGetComdat(raw)).is_null()
            && llvm!(LLVMGetVisibility(raw)) != LLVMVisibility::LLVMProtectedVisibility
    }

    pub fn is_read_only(self) -> bool {
        llvm!(LLVMIsGlobalConstant(self.expect(ValueKind::LLVMGlobalVariableValueKind))) != 0
    }

    /// Whether a variable may share its address with an equal one.
    pub fn is_mergeable(self) -> bool {
        llvm!(LLVMGetUnnamedAddress(self.global()))
            == inkwell::llvm_sys::LLVMUnnamedAddr::LLVMGlobalUnnamedAddr
    }

    pub fn is_intrinsic(self) -> bool {
        self.kind() == ValueKind::LLVMFunctionValueKind && llvm!(LLVMGetIntrinsicID(self.0)) != 0
    }

    pub fn parameters(self) -> impl Iterator<Item = Self> {
        let function = self.expect(ValueKind::LLVMFunctionValueKind);
        list(llvm!(LLVMGetFirstParam(function)), LLVMGetNextParam)
    }

    pub fn blocks(self) -> impl Iterator<Item = Self> {
        let first = llvm!(LLVMGetFirstBasicBlock(self.expect(ValueKind::LLVMFunctionValueKind)));
        successors(present(first), move |it| present(llvm!(LLVMGetNextBasicBlock(*it))))
            .map(|it| Self(llvm!(LLVMBasicBlockAsValue(it)), PhantomData))
    }

    pub fn is_variadic(self) -> bool {
        let function = self.expect(ValueKind::LLVMFunctionValueKind);
        llvm!(LLVMIsFunctionVarArg(LLVMGlobalGetValueType(function))) != 0
    }

    pub fn probes_stack(self) -> bool {
        const FUNCTION: u32 = inkwell::llvm_sys::LLVMAttributeFunctionIndex;
        let (function, key) = (self.expect(ValueKind::LLVMFunctionValueKind), "probe-stack");
        let (start, length) = (key.as_ptr().cast(), key.len() as u32);
        !llvm!(LLVMGetStringAttributeAtIndex(function, FUNCTION, start, length)).is_null()
    }

    fn attribute(self, position: Position, kind: u32) -> Option<Attribute> {
        let index = match position {
            Position::Result => 0,
            Position::Parameter(index) => index + 1,
        };
        let found = match self.kind() {
            ValueKind::LLVMFunctionValueKind => {
                llvm!(LLVMGetEnumAttributeAtIndex(self.0, index, kind))
            }
            _ => llvm!(LLVMGetCallSiteEnumAttribute(self.call(), index, kind)),
        };
        (!found.is_null()).then(|| llvm!(Attribute::new(found)))
    }
}

/// Blocks and instructions.
impl<'m> Value<'m> {
    pub fn instructions(self) -> impl Iterator<Item = Self> {
        let block = llvm!(LLVMValueAsBasicBlock(self.expect(ValueKind::LLVMBasicBlockValueKind)));
        list(llvm!(LLVMGetFirstInstruction(block)), LLVMGetNextInstruction)
    }

    pub fn block(self) -> Self {
        let block =
            llvm!(LLVMGetInstructionParent(self.expect(ValueKind::LLVMInstructionValueKind)));
        Self(llvm!(LLVMBasicBlockAsValue(block)), PhantomData)
    }

    pub fn next(self) -> Option<Self> {
        Self::new(llvm!(LLVMGetNextInstruction(self.expect(ValueKind::LLVMInstructionValueKind))))
    }

    pub fn successor(self, index: u32) -> Self {
        let branch = self.expect_opcode(&[Opcode::LLVMBr]);
        assert!(index < llvm!(LLVMGetNumSuccessors(branch)));
        Self(llvm!(LLVMBasicBlockAsValue(LLVMGetSuccessor(branch, index))), PhantomData)
    }

    pub fn condition(self) -> Option<Self> {
        let branch = self.expect_opcode(&[Opcode::LLVMBr]);
        (llvm!(LLVMIsConditional(branch)) != 0)
            .then(|| Self(llvm!(LLVMGetCondition(branch)), PhantomData))
    }

    /// A phi's value when control comes from a block.
    pub fn incoming(self, block: Self) -> Result<Self> {
        let phi = self.expect_opcode(&[Opcode::LLVMPHI]);
        let is_from = |index: &u32| {
            llvm!(LLVMBasicBlockAsValue(LLVMGetIncomingBlock(phi, *index))) == block.0
        };
        (0..self.operand_count()).find(is_from).map(|it| self.operand(it)).ok_or(Unsupported)
    }

    pub fn allocated_type(self) -> Type<'m> {
        Type::new(llvm!(LLVMGetAllocatedType(self.expect_opcode(&[Opcode::LLVMAlloca]))))
    }

    /// What a `getelementptr`'s first index counts.
    pub fn stepped_type(self) -> Type<'m> {
        let raw = self.expect_opcode(&[Opcode::LLVMGetElementPtr]);
        Type::new(llvm!(LLVMGetGEPSourceElementType(raw)))
    }

    pub fn is_atomic(self) -> bool {
        let raw = self.expect_opcode(&[Opcode::LLVMLoad, Opcode::LLVMStore]);
        llvm!(LLVMGetOrdering(raw)) != LLVMAtomicOrdering::LLVMAtomicOrderingNotAtomic
    }

    pub fn int_predicate(self) -> IntPredicate {
        llvm!(LLVMGetICmpPredicate(self.expect_opcode(&[Opcode::LLVMICmp])))
    }

    pub fn float_predicate(self) -> FloatPredicate {
        llvm!(LLVMGetFCmpPredicate(self.expect_opcode(&[Opcode::LLVMFCmp])))
    }

    /// The member that an `insertvalue` or `extractvalue` names.
    pub fn member(self) -> Result<u32> {
        let raw = self.expect_opcode(&[Opcode::LLVMInsertValue, Opcode::LLVMExtractValue]);
        require(llvm!(LLVMGetNumIndices(raw)) == 1)?;
        Ok(llvm!(*LLVMGetIndices(raw)))
    }

    fn call(self) -> LLVMValueRef {
        self.expect_opcode(&[Opcode::LLVMCall])
    }

    pub fn callee(self) -> Result<Self> {
        let call = self.call();
        require(llvm!(LLVMGetInstructionCallConv(call)) == LLVMCallConv::LLVMCCallConv as u32)?;
        require(llvm!(LLVMGetNumArgOperands(call)) + 1 == self.operand_count())?;
        Ok(Self(llvm!(LLVMGetCalledValue(call)), PhantomData))
    }

    pub fn is_variadic_call(self) -> bool {
        llvm!(LLVMIsFunctionVarArg(LLVMGetCalledFunctionType(self.call()))) != 0
    }
}

impl Type<'_> {
    fn new(raw: LLVMTypeRef) -> Self {
        Self(raw, PhantomData)
    }

    fn kind(self) -> LLVMTypeKind {
        llvm!(LLVMGetTypeKind(self.0))
    }

    pub fn is_void(self) -> bool {
        self.kind() == LLVMTypeKind::LLVMVoidTypeKind
    }

    pub fn is_struct(self) -> bool {
        self.kind() == LLVMTypeKind::LLVMStructTypeKind
    }

    /// An array's.
    pub fn element(self) -> Option<Self> {
        (self.kind() == LLVMTypeKind::LLVMArrayTypeKind)
            .then(|| Self::new(llvm!(LLVMGetElementType(self.0))))
    }

    /// How many members or elements it has.
    pub fn part_count(self) -> u64 {
        match self.kind() {
            LLVMTypeKind::LLVMStructTypeKind => llvm!(LLVMCountStructElementTypes(self.0)).into(),
            LLVMTypeKind::LLVMArrayTypeKind => llvm!(LLVMGetArrayLength2(self.0)),
            _ => 0,
        }
    }

    pub fn scalar(self) -> Result<Scalar> {
        match self.kind() {
            LLVMTypeKind::LLVMIntegerTypeKind => {
                let bits = llvm!(LLVMGetIntTypeWidth(self.0));
                require(bits == 1 || bits <= 64 && bits % 8 == 0).map(|()| Scalar::Int(bits))
            }
            LLVMTypeKind::LLVMPointerTypeKind => {
                require(llvm!(LLVMGetPointerAddressSpace(self.0)) == 0).map(|()| Scalar::Int(64))
            }
            LLVMTypeKind::LLVMFloatTypeKind => Ok(Scalar::Float),
            LLVMTypeKind::LLVMDoubleTypeKind => Ok(Scalar::Double),
            LLVMTypeKind::LLVMVectorTypeKind => {
                let element = Self::new(llvm!(LLVMGetElementType(self.0))).scalar()?;
                require(element == Scalar::Float && llvm!(LLVMGetVectorSize(self.0)) == 2)?;
                Ok(Scalar::FloatPair)
            }
            _ => Err(Unsupported),
        }
    }

    /// The width of an integer or pointer.
    pub fn int_bits(self) -> Result<u32> {
        match self.scalar()? {
            Scalar::Int(bits) => Ok(bits),
            _ => Err(Unsupported),
        }
    }
}

impl Scalar {
    pub fn bits(self) -> u32 {
        match self {
            Self::Int(bits) => bits,
            Self::Float => 32,
            Self::Double | Self::FloatPair => 64,
        }
    }

    pub fn size(self) -> u32 {
        self.bits().div_ceil(8)
    }

    pub fn is_int(self) -> bool {
        matches!(self, Self::Int(_))
    }
}

fn present<T>(pointer: *mut T) -> Option<*mut T> {
    (!pointer.is_null()).then_some(pointer)
}

fn list<'m>(
    first: LLVMValueRef,
    next: unsafe extern "C" fn(LLVMValueRef) -> LLVMValueRef,
) -> impl Iterator<Item = Value<'m>> {
    successors(Value::new(first), move |value| Value::new(llvm!(next(value.0))))
}

/// The text that an accessor gives as a pointer and a length.
fn bytes<'m>(get: impl FnOnce(*mut usize) -> *const c_char) -> &'m [u8] {
    let mut length = 0;
    let start = get(&raw mut length);
    if length == 0 { &[] } else { llvm!(std::slice::from_raw_parts(start.cast(), length)) }
}
