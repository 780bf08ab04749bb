//! Finding, saving, loading and caching modules.
