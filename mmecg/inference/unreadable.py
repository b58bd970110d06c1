def find_unreadable(trace, rate_hz, found, waves):
    return trace.gaps
