"""From a file to a `Record`. Each format has one module."""
