//! Breadth-first exploration as a pipeline: while one batch of states is numbered and stored, the
//! next is expanded in parallel. Batches are stored in order, so ids do not depend on threads.

use mdpcheck_model::Progress;
use mdpcheck_syntax::{Error, Result};
use rayon::prelude::*;

use crate::assemble::Assembler;
use crate::store::too_many_states;
use crate::successors::{Expansion, Generator};

/// A batch is this many pieces, each of about this many transitions.
const PIECES: usize = 16;
const PIECE_TRANSITIONS: usize = 4096;

/// Explores from the states in the assembler's store. Returns whether any state was cut off.
pub(crate) fn explore(generator: &Generator, assembler: &mut Assembler, progress: Progress) -> Result<bool> {
    match generator.layout.words() {
        1 => explore_with::<1>(generator, assembler, progress),
        2 => explore_with::<2>(generator, assembler, progress),
        _ => explore_with::<0>(generator, assembler, progress),
    }
}

fn explore_with<const W: usize>(
    generator: &Generator,
    assembler: &mut Assembler,
    progress: Progress,
) -> Result<bool> {
    let width = generator.layout.words();
    let pieces = || -> Vec<Expansion> { (0..PIECES).map(|_| Expansion::default()).collect() };
    let (mut ready, mut next) = (pieces(), pieces());
    let (mut ready_pieces, mut expanded, mut reported) = (0, 0, 0);
    let mut states = Vec::new();
    while ready_pieces > 0 || expanded < assembler.store.len() {
        let fan_out =
            (assembler.mdp.transition_count() + PIECE_TRANSITIONS) / (assembler.mdp.state_count() + 1);
        let waiting = assembler.store.len() - expanded;
        let piece = (PIECE_TRANSITIONS / fan_out).min(waiting.div_ceil(4).max(64)).max(1);
        let batch = waiting.min(piece * PIECES);
        states.clear();
        states.extend_from_slice(&assembler.store.words[expanded * width..][..batch * width]);

        let expand = |(index, (states, out))| generator.expand::<W>(expanded + index * piece, states, out);
        let mut absorb = || {
            ready[..ready_pieces].iter_mut().try_for_each(|expansion| {
                assembler.absorb::<W>(expansion).map_err(|error| Error::limit(error.to_string()))?;
                let within_limit = assembler.store.len() <= generator.max_states;
                within_limit.then_some(()).ok_or_else(|| too_many_states(generator.max_states))
            })
        };
        let (absorbed, outcome) = if batch > piece {
            let all = states.par_chunks(piece * width).zip(&mut next).enumerate();
            rayon::join(absorb, || all.map(expand).find_first(Result::is_err).unwrap_or(Ok(())))
        } else {
            (absorb(), expand((0, (&states, &mut next[0]))))
        };
        absorbed.and(outcome)?;
        std::mem::swap(&mut ready, &mut next);
        ready_pieces = batch.div_ceil(piece);
        expanded += batch;
        if expanded >= reported + (1 << 16) {
            progress("exploring states", expanded as u64, None);
            reported = expanded;
        }
    }
    Ok(ready.iter().chain(&next).any(|expansion| expansion.cut))
}
