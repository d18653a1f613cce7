//! Learned models against references and fresh data.
