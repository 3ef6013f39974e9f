//! Small races, each played under thousands of schedules. Shuttle may switch threads at every
//! lock and atomic of the runtime, and fails a schedule in which all threads are blocked. It treats
//! every atomic as sequentially consistent, so weaker orderings are not explored.

mod app;
mod callbacks;
mod cancellation;
mod children;
mod delivery;
mod drivers;
mod executor;
mod moments;
mod outcomes;
mod rig;
mod states;
