//! trybuild passes the features of a package on to its cases only if it has a library.
