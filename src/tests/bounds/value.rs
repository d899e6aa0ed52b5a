//! What is known of a shader's value of any type.

use std::rc::Rc;

use naga::{ArraySize, Module, TypeInner};

use super::word::Word;

#[derive(Debug, Clone)]
pub enum Value {
    Word(Word),
    /// A vector, a struct or an array.
    Parts(Rc<[Value]>),
    /// A pointer to a variable, by its number, and to a part of a part of it.
    Variable(usize, Vec<usize>),
    /// A pointer to a buffer or to workgroup memory, of this many elements.
    Memory(usize),
    /// A pointer to one of those elements, whose contents may be anything.
    Element,
}

impl Value {
    /// A value of type `ty`, with `word_at` giving the word at each offset in bytes.
    pub fn of_type(
        module: &Module,
        ty: &TypeInner,
        offset: u32,
        word_at: &dyn Fn(u32) -> Word,
    ) -> Self {
        let part = |ty, at| Self::of_type(module, &module.types[ty].inner, offset + at, word_at);
        Self::Parts(match *ty {
            TypeInner::Scalar(_) => return Self::Word(word_at(offset)),
            TypeInner::Vector { size, .. } => {
                (0..size as u32).map(|lane| Self::Word(word_at(offset + 4 * lane))).collect()
            }
            TypeInner::Struct { ref members, .. } => {
                members.iter().map(|member| part(member.ty, member.offset)).collect()
            }
            TypeInner::Array { base, size: ArraySize::Constant(len), stride } => {
                (0..len.get()).map(|index| part(base, index * stride)).collect()
            }
            _ => panic!("the proof does not know {ty:?}"),
        })
    }

    pub fn word(&self) -> Word {
        match self {
            Self::Word(word) => *word,
            _ => panic!("{self:?} is not a word"),
        }
    }

    pub fn parts(&self) -> &[Self] {
        match self {
            Self::Parts(parts) => parts,
            _ => panic!("{self:?} has no parts"),
        }
    }

    pub fn at_mut(&mut self, path: &[usize]) -> &mut Self {
        match (self, path) {
            (Self::Parts(parts), [first, rest @ ..]) => Rc::make_mut(parts)[*first].at_mut(rest),
            (whole, _) => whole,
        }
    }

    /// Whether some word of it may be anything, as data may.
    pub fn holds_data(&self) -> bool {
        match self {
            Self::Word(word) => word.is_any(),
            Self::Parts(parts) => parts.iter().any(Self::holds_data),
            _ => false,
        }
    }

    /// Applies `rule` lane by lane. A scalar among vectors stands for each lane.
    pub fn lanewise<const N: usize>(values: [Self; N], rule: impl Fn([Word; N]) -> Word) -> Self {
        let is_vector = |value: &&Self| matches!(value, Self::Parts(_));
        let lane = |index: usize| {
            Self::Word(rule(values.each_ref().map(|value| match value {
                Self::Parts(lanes) => lanes[index].word(),
                scalar => scalar.word(),
            })))
        };
        match values.iter().find(is_vector) {
            Some(vector) => Self::Parts((0..vector.parts().len()).map(lane).collect()),
            None => lane(0),
        }
    }
}
