def rate_warnings(source, beats, unreadable, model): return []
