//! Bytes to text: compression, encodings and line ends.
