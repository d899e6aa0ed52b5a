//! Runs a shader once for all its invocations and for any data, on ranges in place of numbers.
//!
//! It panics at any construct that it has no rule for, so a new one cannot slip past the proof.

use std::collections::HashSet;

use naga::proc::IndexableLength;
use naga::valid::{FunctionInfo, GlobalUse, ModuleInfo};
use naga::{
    AddressSpace, Binding, BuiltIn, Expression, Function, Handle, Literal, MathFunction, Module,
    Statement, TypeInner, UnaryOperator,
};

use super::value::Value;
use super::word::{Fact, Word};

/// More than any loop takes, and far fewer than drivers are known to cut short.
const MAX_TURNS: usize = 1024;

/// What a dispatch gives a shader.
pub struct Launch<'a> {
    pub uniform: &'a [u32],
    /// The words in each storage binding, from binding 1 on.
    pub words: [usize; 4],
    pub groups: [std::ops::Range<u32>; 3],
}

/// A module with one entry point and no overrides.
pub struct Shader {
    module: Module,
    info: ModuleInfo,
    /// Functions with no index, no loop and no effect. Given data, they return data.
    arithmetic: HashSet<Handle<Function>>,
}

impl Shader {
    pub fn new(module: Module, info: ModuleInfo) -> Self {
        let mut arithmetic = HashSet::new();
        // A function comes after those that it calls.
        for (handle, function) in module.functions.iter() {
            let writes = module
                .global_variables
                .iter()
                .any(|(global, _)| info[handle][global].contains(GlobalUse::WRITE));
            let indexes = function
                .expressions
                .iter()
                .any(|(_, expression)| matches!(expression, Expression::Access { .. }));
            if !writes && !indexes && is_straight(&function.body, &arithmetic) {
                arithmetic.insert(handle);
            }
        }
        Self { module, info, arithmetic }
    }

    /// An error names the first index that may be out of range, or a loop that may not end.
    pub fn prove(&self, launch: &Launch<'_>) -> Result<(), String> {
        let entry = &self.module.entry_points[0];
        let below = |end: u32| Value::Word(Word::between(0, end - 1));
        let arguments = entry.function.arguments.iter().map(|argument| match argument.binding {
            Some(Binding::BuiltIn(BuiltIn::WorkGroupId)) => {
                let within =
                    |ids: &std::ops::Range<u32>| Value::Word(Word::between(ids.start, ids.end - 1));
                Value::Parts(launch.groups.each_ref().map(within).into())
            }
            Some(Binding::BuiltIn(BuiltIn::LocalInvocationIndex)) => {
                below(entry.workgroup_size.iter().product())
            }
            _ => panic!("the proof does not know {argument:?}"),
        });

        let mut run =
            Run { shader: self, variables: Vec::new(), globals: Vec::new(), branch: None };
        for (_, global) in self.module.global_variables.iter() {
            let pointer = run.declare_global(global, launch);
            run.globals.push(pointer);
        }
        run.call(&entry.function, self.info.get_entry_point(0), arguments.collect()).map(drop)
    }
}

fn is_straight(block: &[Statement], arithmetic: &HashSet<Handle<Function>>) -> bool {
    block.iter().all(|statement| match statement {
        Statement::Emit(_) | Statement::Store { .. } | Statement::Return { .. } => true,
        Statement::Block(block) => is_straight(block, arithmetic),
        Statement::If { accept, reject, .. } => {
            is_straight(accept, arithmetic) && is_straight(reject, arithmetic)
        }
        Statement::Call { function, .. } => arithmetic.contains(function),
        _ => false,
    })
}

struct Run<'a> {
    shader: &'a Shader,
    variables: Vec<Value>,
    /// A pointer to each global.
    globals: Vec<Value>,
    /// Set inside a branch that only some invocations take, with what is known there.
    branch: Option<Option<Fact>>,
}

struct Frame<'a> {
    function: &'a Function,
    info: &'a FunctionInfo,
    arguments: Vec<Value>,
    locals: Vec<Value>,
    values: Vec<Option<Value>>,
}

enum Flow {
    Next,
    Break,
    Return(Option<Value>),
}

impl<'a> Run<'a> {
    fn filled(&self, ty: &TypeInner, word: fn() -> Word) -> Value {
        Value::of_type(&self.shader.module, ty, 0, &|_| word())
    }

    fn declare(&mut self, value: Value) -> Value {
        self.variables.push(value);
        Value::Variable(self.variables.len() - 1, Vec::new())
    }

    fn declare_global(&mut self, global: &naga::GlobalVariable, launch: &Launch<'_>) -> Value {
        let module = &self.shader.module;
        match (global.space, &module.types[global.ty].inner) {
            (AddressSpace::Storage { .. }, TypeInner::Array { stride, .. }) => {
                let words = launch.words[global.binding.as_ref().unwrap().binding as usize - 1];
                Value::Memory(4 * words / *stride as usize)
            }
            (AddressSpace::WorkGroup, TypeInner::Array { size, .. }) => {
                match size.resolve(module.to_ctx()) {
                    Ok(IndexableLength::Known(len)) => Value::Memory(len as usize),
                    other => panic!("workgroup memory of {other:?} elements"),
                }
            }
            (AddressSpace::Uniform, ty) => {
                let word_at = |offset| Word::exactly(launch.uniform[offset as usize / 4]);
                self.declare(Value::of_type(module, ty, 0, &word_at))
            }
            (AddressSpace::Private, ty) if global.init.is_none() => {
                self.declare(self.filled(ty, || Word::exactly(0)))
            }
            _ => panic!("the proof does not know {global:?}"),
        }
    }

    fn call(
        &mut self,
        function: &'a Function,
        info: &'a FunctionInfo,
        arguments: Vec<Value>,
    ) -> Result<Option<Value>, String> {
        let values = vec![None; function.expressions.len()];
        let mut frame = Frame { function, info, arguments, locals: Vec::new(), values };
        for (_, local) in function.local_variables.iter() {
            let value = match local.init {
                Some(init) => self.get(&frame, init)?,
                None => self.filled(&self.shader.module.types[local.ty].inner, || Word::exactly(0)),
            };
            frame.locals.push(self.declare(value));
        }
        match self.block(&mut frame, &function.body) {
            Ok(Flow::Return(value)) => Ok(value),
            Ok(_) => Ok(None),
            Err(why) => Err(format!("{why}, in {}", function.name.as_deref().unwrap_or("?"))),
        }
    }

    fn block(&mut self, frame: &mut Frame<'a>, block: &'a [Statement]) -> Result<Flow, String> {
        for statement in block {
            match self.statement(frame, statement)? {
                Flow::Next => {}
                leave => return Ok(leave),
            }
        }
        Ok(Flow::Next)
    }

    fn statement(
        &mut self,
        frame: &mut Frame<'a>,
        statement: &'a Statement,
    ) -> Result<Flow, String> {
        match statement {
            Statement::Emit(range) => {
                for handle in range.clone() {
                    frame.values[handle.index()] = Some(self.evaluate(frame, handle)?);
                }
            }
            Statement::Block(block) => return self.block(frame, block),
            Statement::If { condition, accept, reject } => {
                let condition = self.get(frame, *condition)?.word();
                if let Some(choice) = condition.exact() {
                    return self.block(frame, if choice == 1 { accept } else { reject });
                }
                let outer = self.branch.replace(condition.fact);
                let accepted = self.block(frame, accept)?;
                self.branch = Some(None);
                let flows = (accepted, self.block(frame, reject)?);
                self.branch = outer;
                match flows {
                    (Flow::Next, Flow::Next) => {}
                    (Flow::Return(None), Flow::Return(None)) => return Ok(Flow::Return(None)),
                    _ => return Err("only some invocations leave".to_owned()),
                }
            }
            Statement::Loop { body, continuing, break_if: None } => {
                for _ in 0..MAX_TURNS {
                    match self.block(frame, body)? {
                        Flow::Next => self.block(frame, continuing)?,
                        Flow::Break => return Ok(Flow::Next),
                        leave => return Ok(leave),
                    };
                }
                return Err("a loop does not end".to_owned());
            }
            Statement::Break => return Ok(Flow::Break),
            Statement::Return { value } => {
                return Ok(Flow::Return(value.map(|value| self.get(frame, value)).transpose()?));
            }
            Statement::ControlBarrier(_) => assert!(self.branch.is_none(), "a barrier in a branch"),
            Statement::Store { pointer, value } => match self.get(frame, *pointer)? {
                Value::Element => {}
                Value::Variable(number, path) if self.branch.is_none() => {
                    *self.variables[number].at_mut(&path) = self.get(frame, *value)?;
                }
                pointer => panic!("the proof cannot follow a store to {pointer:?} here"),
            },
            Statement::Call { function, arguments, result } => {
                let Shader { module, info, arithmetic } = self.shader;
                let arguments = arguments.iter().map(|&argument| self.get(frame, argument));
                let arguments: Vec<Value> = arguments.collect::<Result<_, _>>()?;
                let callee = &module.functions[*function];
                let name = callee.name.as_deref().unwrap_or_default();
                // `mul_high` is always skipped, since a `Word` cannot hold its 64 bits.
                let takes_data =
                    arguments.first().is_some_and(Value::holds_data) || name == "mul_high";
                let value = match &callee.result {
                    // Ranges cannot tell that these subtract a part of the same value.
                    _ if matches!(name, "low_bits" | "low_bits_of_each") => {
                        let count = arguments[1].word();
                        Some(Value::lanewise([arguments[0].clone()], |[x]| x.low_bits(count)))
                    }
                    Some(result) if takes_data && arithmetic.contains(function) => {
                        Some(self.filled(&module.types[result.ty].inner, Word::any))
                    }
                    _ => self.call(callee, &info[*function], arguments)?,
                };
                if let Some(result) = result {
                    frame.values[result.index()] = value;
                }
            }
            _ => panic!("the proof does not know {statement:?}"),
        }
        Ok(Flow::Next)
    }

    /// A value that has been emitted, or one that needs no emitting.
    fn get(&self, frame: &Frame<'a>, handle: Handle<Expression>) -> Result<Value, String> {
        frame.values[handle.index()].clone().map_or_else(|| self.evaluate(frame, handle), Ok)
    }

    fn evaluate(&self, frame: &Frame<'a>, handle: Handle<Expression>) -> Result<Value, String> {
        let get = |handle| self.get(frame, handle);
        let ty = || frame.info[handle].ty.inner_with(&self.shader.module.types);
        Ok(match frame.function.expressions[handle] {
            Expression::FunctionArgument(index) => frame.arguments[index as usize].clone(),
            Expression::GlobalVariable(global) => self.globals[global.index()].clone(),
            Expression::LocalVariable(local) => frame.locals[local.index()].clone(),
            Expression::Access { base, index } => self.index(get(base)?, get(index)?.word())?,
            Expression::AccessIndex { base, index } => {
                self.index(get(base)?, Word::exactly(index))?
            }
            Expression::Load { pointer } => match get(pointer)? {
                Value::Variable(number, path) => self.variable(number, &path).clone(),
                _ => self.filled(ty(), Word::any),
            },
            Expression::Swizzle { size, vector, pattern } => {
                let vector = get(vector)?;
                Value::Parts(
                    pattern[..size as usize]
                        .iter()
                        .map(|&lane| vector.parts()[lane as usize].clone())
                        .collect(),
                )
            }
            Expression::Unary { op: UnaryOperator::LogicalNot, expr } => {
                Value::lanewise([get(expr)?], |[x]| x.not())
            }
            Expression::Unary { op: UnaryOperator::BitwiseNot, expr } => {
                Value::lanewise([get(expr)?], |[x]| x.complement())
            }
            Expression::Binary { op, left, right } => {
                Value::lanewise([get(left)?, get(right)?], |[x, y]| x.apply(op, y))
            }
            Expression::Select { condition, accept, reject } => Value::lanewise(
                [get(condition)?, get(accept)?, get(reject)?],
                |[condition, x, y]| Word::select(condition, x, y),
            ),
            Expression::Math { fun: MathFunction::ReverseBits, arg, .. } => {
                Value::lanewise([get(arg)?], |[x]| x.reversed())
            }
            Expression::Math { fun: MathFunction::Min, arg, arg1: Some(other), .. } => {
                Value::lanewise([get(arg)?, get(other)?], |[x, y]| x.min(y))
            }
            Expression::Math { fun: MathFunction::Max, arg, arg1: Some(other), .. } => {
                Value::lanewise([get(arg)?, get(other)?], |[x, y]| x.max(y))
            }
            Expression::As { expr, target: naga::Scalar::U32 } => get(expr)?,
            ref other => self.construct(other, &get)?,
        })
    }

    /// The expressions that constants are made of too.
    fn construct(
        &self,
        expression: &Expression,
        get: &dyn Fn(Handle<Expression>) -> Result<Value, String>,
    ) -> Result<Value, String> {
        let module = &self.shader.module;
        Ok(match *expression {
            Expression::Literal(Literal::U32(value)) => Value::Word(Word::exactly(value)),
            Expression::Literal(Literal::I32(value @ 0..)) => {
                Value::Word(Word::exactly(value as u32))
            }
            Expression::Literal(Literal::Bool(value)) => Value::Word(Word::exactly(value.into())),
            Expression::ZeroValue(ty) => self.filled(&module.types[ty].inner, || Word::exactly(0)),
            Expression::Constant(constant) => self.constant(module.constants[constant].init)?,
            Expression::Splat { size, value } => {
                Value::Parts(vec![get(value)?; size as usize].into())
            }
            Expression::Compose { ty, ref components } => {
                let is_vector = matches!(module.types[ty].inner, TypeInner::Vector { .. });
                let mut parts = Vec::new();
                for &component in components {
                    match get(component)? {
                        Value::Parts(lanes) if is_vector => parts.extend_from_slice(&lanes),
                        part => parts.push(part),
                    }
                }
                Value::Parts(parts.into())
            }
            _ => panic!("the proof does not know {expression:?}"),
        })
    }

    fn constant(&self, handle: Handle<Expression>) -> Result<Value, String> {
        self.construct(&self.shader.module.global_expressions[handle], &|part| self.constant(part))
    }

    fn variable(&self, number: usize, path: &[usize]) -> &Value {
        path.iter().fold(&self.variables[number], |value, &index| &value.parts()[index])
    }

    /// Every index of every kind goes through here.
    fn index(&self, base: Value, index: Word) -> Result<Value, String> {
        let index = index.given(self.branch.flatten());
        let len = match &base {
            Value::Memory(len) => *len,
            Value::Variable(number, path) => self.variable(*number, path).parts().len(),
            // An element is at most a pair.
            Value::Element => 2,
            whole => whole.parts().len(),
        };
        if index.high as usize >= len {
            return Err(format!("index {} may be used on {len} elements", index.high));
        }
        let exact = || index.exact().expect("a uniform index into registers") as usize;
        Ok(match base {
            Value::Memory(_) | Value::Element => Value::Element,
            Value::Variable(number, path) => {
                Value::Variable(number, [&path[..], &[exact()]].concat())
            }
            whole => whole.parts()[exact()].clone(),
        })
    }
}
