//! Whatever keeps a copy of a state copies only the rows that change, and stays exact.

mod costs;
mod equality;
mod model;
mod rollbacks;
mod steps;
