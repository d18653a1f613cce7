use std::marker::PhantomData;
use std::ops::{BitAnd, BitOr, BitXor, Index};

use fixedbitset::FixedBitSet;

use super::Id;

/// A set of ids of type `I`, with a bit for each. Indexing it tells whether an id is a member.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub struct IdSet<I>(FixedBitSet, PhantomData<I>);

/// Those of the first `len` ids that satisfy `member`.
pub fn bit_set<I: Id>(len: usize, mut member: impl FnMut(I) -> bool) -> IdSet<I> {
    const BITS: usize = usize::BITS as usize;
    let blocks = (0..len).step_by(BITS).map(|start| {
        (start..len.min(start + BITS))
            .fold(0, |block, i| block | usize::from(member(I::new(i))) << (i - start))
    });
    IdSet::from_words(len, blocks)
}

/// The complement of `set`.
pub fn complement<I: Id>(set: &IdSet<I>) -> IdSet<I> {
    let mut rest = set.clone();
    rest.0.toggle_range(..);
    rest
}

impl<I: Id> IdSet<I> {
    /// An empty set with room for the first `len` ids.
    pub fn with_capacity(len: usize) -> Self {
        Self(FixedBitSet::with_capacity(len), PhantomData)
    }

    /// Those of the first `len` ids whose bits are set in `words`, lowest first.
    pub fn from_words(len: usize, words: impl IntoIterator<Item = usize>) -> Self {
        Self(FixedBitSet::with_capacity_and_blocks(len, words), PhantomData)
    }

    /// How many ids it has room for, members or not.
    #[inline]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether it has room for no id.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// How many members it has.
    #[inline]
    pub fn count(&self) -> usize {
        self.0.count_ones(..)
    }

    /// Whether it has no member.
    #[inline]
    pub fn is_clear(&self) -> bool {
        self.0.is_clear()
    }

    /// Whether every id is a member.
    #[inline]
    pub fn is_full(&self) -> bool {
        self.0.is_full()
    }

    /// Whether all its members are in `other`.
    #[inline]
    pub fn is_subset(&self, other: &Self) -> bool {
        self.0.is_subset(&other.0)
    }

    /// Whether none of its members is in `other`.
    #[inline]
    pub fn is_disjoint(&self, other: &Self) -> bool {
        self.0.is_disjoint(&other.0)
    }

    /// Adds `id`.
    #[inline]
    pub fn insert(&mut self, id: I) {
        self.0.insert(id.index());
    }

    /// Adds `id`, and tells whether it was a member already.
    #[inline]
    pub fn put(&mut self, id: I) -> bool {
        self.0.put(id.index())
    }

    /// Takes out `id`.
    #[inline]
    pub fn remove(&mut self, id: I) {
        self.0.remove(id.index());
    }

    /// Adds the members of `other`.
    #[inline]
    pub fn union_with(&mut self, other: &Self) {
        self.0.union_with(&other.0);
    }

    /// Takes out the members of `other`.
    #[inline]
    pub fn difference_with(&mut self, other: &Self) {
        self.0.difference_with(&other.0);
    }

    /// The members, in ascending order.
    #[inline]
    pub fn ones(&self) -> impl DoubleEndedIterator<Item = I> {
        self.0.ones().map(I::new)
    }

    /// The other ids, in ascending order.
    #[inline]
    pub fn zeroes(&self) -> impl Iterator<Item = I> {
        self.0.zeroes().map(I::new)
    }

    /// The members that `other` lacks, in ascending order.
    #[inline]
    pub fn difference<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = I> {
        self.0.difference(&other.0).map(I::new)
    }
}

impl<I: Id> Index<I> for IdSet<I> {
    type Output = bool;

    #[inline(always)]
    fn index(&self, id: I) -> &bool {
        &self.0[id.index()]
    }
}

impl<I: Id> Extend<I> for IdSet<I> {
    fn extend<Ids: IntoIterator<Item = I>>(&mut self, ids: Ids) {
        self.0.extend(ids.into_iter().map(I::index));
    }
}

impl<I> BitAnd for &IdSet<I> {
    type Output = IdSet<I>;

    fn bitand(self, other: Self) -> IdSet<I> {
        IdSet(&self.0 & &other.0, PhantomData)
    }
}

impl<I> BitOr for &IdSet<I> {
    type Output = IdSet<I>;

    fn bitor(self, other: Self) -> IdSet<I> {
        IdSet(&self.0 | &other.0, PhantomData)
    }
}

impl<I> BitXor for &IdSet<I> {
    type Output = IdSet<I>;

    fn bitxor(self, other: Self) -> IdSet<I> {
        IdSet(&self.0 ^ &other.0, PhantomData)
    }
}
