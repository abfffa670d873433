//! A campaign's value of gravity, with its corrections and its uncertainty budget.
