//! The outside judges that tests load.
