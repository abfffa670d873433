//! Declares a frozen struct together with the width and the valid values of each field, as formats 3 and 4 do.

use core::ops::RangeInclusive;

use super::fields::Fields;

/// A 64-bit number, or the upper half of one, in a range.
pub(super) struct Full(pub(super) RangeInclusive<f64>);
pub(super) struct Half(pub(super) RangeInclusive<f64>);
/// A whole number up to this.
pub(super) struct UpTo(pub(super) u64);
/// A flag, or a struct with rules of its own.
pub(super) struct Own;

pub(super) trait Field<Rule> {
    fn visit<F: Fields>(
        &mut self,
        f: &mut F,
        name: &'static str,
        rule: &Rule,
    ) -> Result<(), F::Error>;
}

macro_rules! fields {
    ($([$($generics:tt)*] $type:ty, $rule:ty: |$value:ident, $f:ident, $name:tt, $by:tt| $body:expr;)*) => {$(
        impl<$($generics)*> Field<$rule> for $type {
            fn visit<F: Fields>(&mut self, $f: &mut F, $name: &'static str, $by: &$rule) -> Result<(), F::Error> {
                let $value = self;
                $body
            }
        }
    )*};
}

/// Up to `N` items, of which only the first `len` are stored.
#[derive(Clone, Copy, Debug)]
pub(crate) struct List<T, const N: usize> {
    items: [T; N],
    len: usize,
}

impl<T: Copy + Default, const N: usize> Default for List<T, N> {
    fn default() -> Self {
        Self {
            items: [T::default(); N],
            len: 0,
        }
    }
}

impl<T: Copy + Default, const N: usize> FromIterator<T> for List<T, N> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut list = Self::default();
        list.len = list
            .items
            .iter_mut()
            .zip(items)
            .map(|(slot, item)| *slot = item)
            .count();
        list
    }
}

impl<T, const N: usize> List<T, N> {
    pub(crate) fn items(&self) -> &[T] {
        &self.items[..self.len]
    }
}

fields! {
    [] f64, Full: |value, f, name, rule| f.number(name, value, rule.0.clone());
    [] f64, Half: |value, f, name, rule| f.coarse(name, value, rule.0.clone());
    [] u64, UpTo: |value, f, name, rule| f.count(name, value, rule.0);
    [] usize, UpTo: |value, f, name, rule| f.index(name, value, rule.0 as usize);
    [] bool, Own: |value, f, name, _| f.flag(name, value);
    [R, T: Field<R>, const N: usize] [T; N], R: |items, f, name, rule| {
        items.iter_mut().try_for_each(|item| item.visit(f, name, rule))
    };
    [R, T: Field<R> + Default] Option<T>, R: |value, f, name, rule| {
        f.optional(name, value, |f, inner| inner.visit(f, name, rule))
    };
    [R, T: Field<R>, const N: usize] List<T, N>, R: |list, f, name, rule| {
        f.index(name, &mut list.len, N)?;
        list.items[..list.len].iter_mut().try_for_each(|item| item.visit(f, name, rule))
    };
}

/// Each struct may end with a condition on its fields together.
macro_rules! frozen {
    ($($name:ident { $($field:ident: $type:ty = $rule:expr,)* } $(=> |$whole:ident| $holds:expr;)?)*) => {$(
        #[derive(Clone, Copy, Debug, Default)]
        pub(crate) struct $name {
            $(pub(crate) $field: $type,)*
        }

        impl Field<Own> for $name {
            fn visit<F: Fields>(&mut self, f: &mut F, _: &'static str, _: &Own) -> Result<(), F::Error> {
                $(self.$field.visit(f, concat!(stringify!($name), ".", stringify!($field)), &$rule)?;)*
                $(
                    let $whole = &*self;
                    f.require($holds, concat!("the consistency of ", stringify!($name)), 0.0)?;
                )?
                Ok(())
            }
        }
    )*};
}

pub(super) use frozen;
