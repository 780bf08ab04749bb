//! A signature as LLVM's function type, with the attributes that the C ABI needs.

use std::rc::Rc;

use inkwell::attributes::{Attribute, AttributeLoc};
use inkwell::types::{BasicMetadataTypeEnum, BasicType, BasicTypeEnum, FunctionType};

use super::Emitter;
use crate::ir::{Parameter, Passing, Signature, TypeId};
use crate::target::Os;
use crate::target::abi::{self, CallAbi, Extension, Pass, Piece};

pub(super) struct Prototype<'ctx> {
    pub ty: FunctionType<'ctx>,
    pub abi: CallAbi,
    /// Both the function and every call of it must have these.
    pub attributes: Vec<(AttributeLoc, Attribute)>,
    /// Promises about the parameters, for the optimiser.
    pub promises: Vec<(AttributeLoc, Attribute)>,
}

impl<'ctx> Emitter<'_, 'ctx> {
    /// The prototype of a function type.
    pub fn prototype(&mut self, ty: TypeId) -> Rc<Prototype<'ctx>> {
        if let Some(known) = self.prototypes.get(&ty) {
            return Rc::clone(known);
        }
        let signature = self.program.types.signature(ty).expect("only functions are called");
        let prototype = Rc::new(self.call_prototype(signature, &[]));
        self.prototypes.insert(ty, Rc::clone(&prototype));
        prototype
    }

    /// The prototype of `main`, which C's start-up code expects to return an `int`.
    pub fn entry_prototype(&mut self, signature: &Signature) -> Prototype<'ctx> {
        let mut signature = signature.clone();
        if signature.result.unqualified() == TypeId::VOID {
            signature.result = TypeId::INT;
        }
        if self.target().os == Os::Wasi && signature.parameters.len() == 1 {
            signature.parameters.push(Parameter { ty: TypeId::SIZE, passing: Passing::Value });
        }
        self.call_prototype(&signature, &[])
    }

    /// The prototype of a call with arguments of the types `extra` past the fixed ones.
    pub fn call_prototype(&mut self, signature: &Signature, extra: &[TypeId]) -> Prototype<'ctx> {
        let abi = abi::classify(&self.layouts, signature, extra);
        let mut list = ParameterList::default();
        let result = self.lower_result(signature.result, &abi.result, &mut list);

        let retval = Parameter { ty: signature.result, passing: Passing::Ref };
        let fixed = signature.retval.then_some(&retval).into_iter().chain(&signature.parameters);
        let mut passes = abi.arguments.iter();
        for (parameter, pass) in fixed.zip(&mut passes) {
            self.lower_parameter(*parameter, pass, &mut list);
        }
        let declared = list.types.len();
        for (ty, pass) in extra.iter().zip(passes) {
            self.lower_parameter(Parameter { ty: *ty, passing: Passing::Value }, pass, &mut list);
        }

        let parameters = &list.types[..declared];
        let ty = match result {
            Some(result) => result.fn_type(parameters, signature.variadic),
            None => self.context.void_type().fn_type(parameters, signature.variadic),
        };
        Prototype { ty, abi, attributes: list.attributes, promises: list.promises }
    }

    /// The type in which a function returns these pieces.
    pub fn returned_type(&self, pieces: &[Piece]) -> BasicTypeEnum<'ctx> {
        let types: Vec<_> = pieces.iter().map(|piece| self.piece_type(piece)).collect();
        match types[..] {
            [only] => only,
            _ => self.context.struct_type(&types, false).into(),
        }
    }

    fn lower_result(
        &mut self,
        ty: TypeId,
        pass: &Pass,
        list: &mut ParameterList<'ctx>,
    ) -> Option<BasicTypeEnum<'ctx>> {
        match pass {
            Pass::Ignore => None,
            Pass::Scalar(extension) => {
                list.attributes
                    .extend(self.extension(*extension).map(|a| (AttributeLoc::Return, a)));
                Some(self.value_type(ty))
            }
            Pass::Pieces(pieces) => Some(self.returned_type(pieces)),
            Pass::Pointer | Pass::Stack { .. } => {
                let at = list.push(self.pointer_type().into());
                let lowered = self.memory_type(ty);
                list.attributes.push((at, self.type_attribute("sret", lowered)));
                list.attributes.push((at, self.attribute("align", self.layouts.of(ty).align)));
                list.promises.push((at, self.flag("noalias")));
                None
            }
        }
    }

    fn lower_parameter(
        &mut self,
        parameter: Parameter,
        pass: &Pass,
        list: &mut ParameterList<'ctx>,
    ) {
        let Parameter { ty, passing } = parameter;
        match pass {
            Pass::Ignore => {}
            Pass::Scalar(_) if passing != Passing::Value => {
                let at = list.push(self.pointer_type().into());
                list.promises.extend(self.reference_promises(ty).map(|promise| (at, promise)));
            }
            Pass::Scalar(extension) => {
                let at = list.push(self.value_type(ty));
                list.attributes.extend(self.extension(*extension).map(|a| (at, a)));
            }
            Pass::Pieces(pieces) => {
                for piece in pieces {
                    list.push(self.piece_type(piece));
                }
            }
            Pass::Pointer => {
                let at = list.push(self.pointer_type().into());
                list.promises.extend(self.reference_promises(ty).map(|promise| (at, promise)));
            }
            Pass::Stack { align } => {
                let at = list.push(self.pointer_type().into());
                let lowered = self.memory_type(ty);
                list.attributes.push((at, self.type_attribute("byval", lowered)));
                list.attributes.push((at, self.attribute("align", *align)));
            }
        }
    }

    fn reference_promises(&self, ty: TypeId) -> impl Iterator<Item = Attribute> + use<> {
        let layout = self.layouts.of(ty);
        let extent = match layout.size {
            ..=1 => self.flag("nonnull"),
            size => self.attribute("dereferenceable", size),
        };
        [self.flag("noundef"), extent, self.attribute("align", layout.align)].into_iter()
    }

    fn extension(&self, extension: Extension) -> Option<Attribute> {
        match extension {
            Extension::None => None,
            Extension::Sign => Some(self.flag("signext")),
            Extension::Zero => Some(self.flag("zeroext")),
        }
    }
}

#[derive(Default)]
struct ParameterList<'ctx> {
    types: Vec<BasicMetadataTypeEnum<'ctx>>,
    attributes: Vec<(AttributeLoc, Attribute)>,
    promises: Vec<(AttributeLoc, Attribute)>,
}

impl<'ctx> ParameterList<'ctx> {
    fn push(&mut self, ty: BasicTypeEnum<'ctx>) -> AttributeLoc {
        self.types.push(ty.into());
        AttributeLoc::Param(self.types.len() as u32 - 1)
    }
}
