//! Picks out, among very many guards, those that demand the value which one variable has.
//! Converted and generated models have a command and a reward for each state.

use mdpcheck_model::Field;
use rustc_hash::FxHashMap;

use crate::Term;

pub(crate) struct Dispatch {
    field: Field,
    by_offset: FxHashMap<u32, Vec<u32>>,
    /// The guards that demand no one value of it.
    others: Vec<u32>,
}

fn demands(guard: &Term) -> impl Iterator<Item = (Field, u32)> {
    guard.conjuncts().iter().filter_map(|conjunct| match conjunct {
        Term::Within { field, low, width: 0 } => Some((*field, *low)),
        _ => None,
    })
}

impl Dispatch {
    /// On the variable that tells `guards` apart best, if one leaves at most `share` of them.
    pub fn new(guards: &[&Term], share: f64) -> Option<Self> {
        let mut fields: Vec<Field> =
            guards.iter().flat_map(|guard| demands(guard)).map(|(field, _)| field).collect();
        fields.sort_unstable_by_key(|field| (field.word, field.shift));
        fields.dedup();
        let all = fields.into_iter().map(|field| {
            let mut dispatch = Self { field, by_offset: FxHashMap::default(), others: Vec::new() };
            for (index, guard) in (0..).zip(guards) {
                let demanded = demands(guard).find(|&(demanded, _)| demanded == field);
                demanded
                    .map_or(&mut dispatch.others, |(_, offset)| dispatch.by_offset.entry(offset).or_default())
                    .push(index);
            }
            (dispatch.others.len() + guards.len() / dispatch.by_offset.len().max(1), dispatch)
        });
        let (left, best) = all.min_by_key(|&(left, _)| left)?;
        (left as f64 <= share * guards.len() as f64).then_some(best)
    }

    /// The indices of the guards that may hold in `state`.
    #[inline]
    pub fn candidates(&self, state: &[u64]) -> impl Iterator<Item = usize> {
        self.by_offset
            .get(&self.field.offset(state))
            .into_iter()
            .flatten()
            .chain(&self.others)
            .map(|&index| index as usize)
    }
}
