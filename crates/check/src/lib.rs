//! Sound model checking of MDPs and Markov chains.
