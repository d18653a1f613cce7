//! The runs of the corpus as paths through the model.

use mdpcheck_model::{IdVec, Model};

use crate::automaton::{Automaton, Run};
use crate::ids::EdgeId;
use crate::memory::Paths;

/// `edges` has the edge of each transition of `model`.
pub(super) fn of(automaton: &Automaton, run: &Run, model: &Model, edges: &[Option<EdgeId>]) -> Paths {
    let (mdp, corpus) = (model.mdp(), automaton.corpus);
    // For each edge, its transition if the run goes on and if it ends. All copies of a Mealy state list
    // their transitions alike. An edge that keeps the state has none.
    let mut moves = IdVec::filled(automaton.edges.len(), [Paths::END; 2]);
    let transitions = mdp.states().flat_map(|state| (1..).zip(mdp.successors(state).iter().copied()));
    for (edge, (number, target)) in edges.iter().zip(transitions) {
        edge.iter().for_each(|&edge| moves[edge][usize::from(model.has_ended(target))] = number);
    }

    let mut are_complete = corpus.order.iter().all(|&index| corpus.has_ended(index));
    let mut taken = Vec::with_capacity((run.len() + corpus.order.len()).min(Paths::MOST_VISITS));
    for (&index, span) in corpus.order.iter().zip(corpus.spans()) {
        if taken.len() >= Paths::MOST_VISITS {
            are_complete = false;
            break;
        }
        let mut own = (**run)[span].iter().map(|&edge| moves[edge]).filter(|&both| both != [Paths::END; 2]);
        let last = corpus.has_ended(index).then(|| own.next_back()).flatten();
        own.for_each(|[goes_on, _]| taken.push(goes_on));
        taken.extend(last.map(|[_, ends]| ends));
        taken.push(Paths::END);
    }
    Paths { taken, are_complete }
}
