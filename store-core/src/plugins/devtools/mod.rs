//! Redux DevTools.
